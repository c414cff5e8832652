#include "points.hpp"

#include "../cpu/points/points.hpp"
#include "arguments.hpp"
#include "point_plan.hpp"
#include "space.hpp"

namespace voxhom {
namespace {

using Call = const Napi::CallbackInfo&;

class Points : public Napi::ObjectWrap<Points> {
 public:
  // (plan, threads, target)
  explicit Points(Call call) : ObjectWrap(call) {
    guarded(call.Env(), [&] {
      plan_ = toPlan(call[0]);
      kernel_ = bandKernel(toTarget(call[2]).packBytes);
      team_ = std::make_unique<Team>(toInteger(call[1], "threads", 1, 1024));
      return call.Env().Undefined();
    });
  }

  static Napi::Function define(Napi::Env env) {
    return DefineClass(
        env, "Points",
        {InstanceMethod<&Points::close>("close"), InstanceMethod<&Points::respond>("respond"),
         InstanceMethod<&Points::vary>("vary")});
  }

 private:
  void close(Call) {
    team_.reset();
    plan_ = {};
  }

  double* unknowns(const Napi::Value& value, const char* name) const {
    const int components = plan_.dimension * (plan_.given ? plan_.dimension : 1);
    return toDoubles(value, name, size_t(components) * plan_.voxelCount());
  }

  // Both methods start with (state, cache, u, mean, force, sums). No JavaScript runs in them.
  template <class Rest>
  Napi::Value run(Call call, const Rest& readRest) {
    return guarded(call.Env(), [&] {
      require(team_ != nullptr, "these points are closed");
      const napi_typedarray_type stored = plan_.compact ? napi_float32_array : napi_float64_array;
      PointCall work{};
      work.state = toMemory(call[0], "state", stored, plan_.stateLength);
      work.cache = toMemory(call[1], "cache", stored, plan_.cacheLength);
      work.u = unknowns(call[2], "u");
      std::copy_n(toDoubles(call[3], "mean", 9), 9, work.mean);
      work.force = unknowns(call[4], "force");
      double* sums = toDoubles(call[5], "sums", std::tuple_size_v<PointSums>);
      readRest(work);
      const PointSums total = runBands(kernel_, plan_, work, *team_);
      std::copy(total.begin(), total.end(), sums);
      return call.Env().Undefined();
    });
  }

  // (..., duration, commit, logCycles, stepConstants, smoothed?, means?)
  Napi::Value respond(Call call) {
    return run(call, [&](PointCall& work) {
      work.duration = toNumber(call[6], "duration");
      work.commit = toBoolean(call[7]);
      work.logCycles = toNumber(call[8], "logCycles");
      work.stepConstants = toDoubles(call[9], "stepConstants", plan_.stepLength);
      if (!call[10].IsUndefined())
        work.smoothed = toDoubles(call[10], "smoothed", plan_.voxelCount());
      if (!call[11].IsUndefined())
        work.means = toDoubles(call[11], "means", 18 * plan_.voxelCount());
    });
  }

  // (..., direction, directionMean, frozen, precise)
  Napi::Value vary(Call call) {
    return run(call, [&](PointCall& work) {
      work.direction = unknowns(call[6], "direction");
      std::copy_n(toDoubles(call[7], "directionMean", 9), 9, work.directionMean);
      work.frozen = toBoolean(call[8]);
      work.precise = toBoolean(call[9]);
    });
  }

  PointPlan plan_{};
  BandKernel kernel_ = nullptr;
  std::unique_ptr<Team> team_;
};

}  // namespace

Napi::Function definePoints(Napi::Env env) {
  return Points::define(env);
}

}  // namespace voxhom
