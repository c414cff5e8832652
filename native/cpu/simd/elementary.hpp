// The exponential and the logarithm of a pack of doubles, to a few units in the last place.
#pragma once

#include "pack.hpp"

namespace voxhom::VOXHOM_TARGET {

using PackBits = Vector<uint64_t, lanes<double>>;

// ln 2, split so that its first part times a whole exponent is exact.
constexpr double logTwoHigh = 0x1.62e42feep-1, logTwoLow = 0x1.a39ef35793c76p-33;
// Adding this rounds a double to a whole number, which its lowest bits then hold.
constexpr double wholeShift = 0x1.8p52;

// It levels off beyond ±700.
VOXHOM_INLINE Pack<double> exponential(Pack<double> x) {
  x = x < -700 ? broadcast(-700.0) : x > 700 ? broadcast(700.0) : x;
  const Pack<double> shifted = x * (1 / (logTwoHigh + logTwoLow)) + wholeShift;
  const Pack<double> whole = shifted - wholeShift,
                     rest = x - whole * logTwoHigh - whole * logTwoLow;
  double coefficient = 1.0 / 6227020800;
  Pack<double> series = broadcast(coefficient);
  VOXHOM_UNROLL
  for (int order = 13; order > 0; order--) series = series * rest + (coefficient *= order);
  return series * Pack<double>((PackBits(shifted) + 1023) << 52);
}

// For positive, normal numbers. With x = 2^n m and s = (m - 1) / (m + 1), ln m = 2 atanh s.
VOXHOM_INLINE Pack<double> logarithm(Pack<double> x) {
  constexpr uint64_t one = 0x3ff0000000000000, rootOfHalf = 0x3fe6a09e667f3bcd;
  const PackBits exponent = (PackBits(x) + (one - rootOfHalf)) >> 52;
  const Pack<double> whole =
      Pack<double>(PackBits(broadcast(wholeShift)) + exponent) - (wholeShift + 1023);
  const Pack<double> mantissa = Pack<double>(PackBits(x) + one - (exponent << 52));
  const Pack<double> ratio = (mantissa - 1) / (mantissa + 1), square = ratio * ratio;
  Pack<double> series{};
  VOXHOM_UNROLL
  for (int order = 21; order > 0; order -= 2) series = series * square + 2.0 / order;
  return whole * logTwoHigh + (ratio * series + whole * logTwoLow);
}

}  // namespace voxhom::VOXHOM_TARGET
