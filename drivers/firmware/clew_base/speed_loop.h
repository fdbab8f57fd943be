// Holds the speeds of DC motors. It is the host's drivers/bases/dc/speed_loop.py, which explains it.
#pragma once

namespace speed_loop {

const uint16_t PERIOD_MICROS = 10000;
const float COMMAND_STEP = 0.01;  // radians a second
const float FRESH_SECONDS = 0.03, PAUSE_SECONDS = 0.25;

struct __attribute__((packed)) Tuning {
  float friction, fullSpeed, timeConstant, proportional, integral;
  float countsPerRadian[2];  // negative for an encoder that counts against its motor
};

Tuning tuning;  // nothing moves until the host has sent it

struct Wheel {
  float speed, quiet, ahead;  // as measured; seconds since an edge; radians turned since that edge
  float reference, mean, trim, idle, guessed;
  int32_t count, effort;
  uint32_t edge;
  int16_t level;

  // The radians turned since the last call.
  float measure(uint8_t side, float seconds) {
    int32_t newCount;
    uint32_t newEdge;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
      newCount = encoders::counts[side];
      newEdge = encoders::edges[side];
    }
    const float step = 1 / tuning.countsPerRadian[side], counted = (newCount - count) * step, before = ahead;
    if (newCount != count) {
      speed = counted * 1e6 / max(newEdge - edge, 1UL);
      count = newCount;
      edge = newEdge;
      quiet = 0;
    } else {
      quiet += seconds;
      if (fabs(speed) * quiet > fabs(step)) speed = copysign(step / quiet, speed);
    }
    ahead = speed * quiet;
    return counted + ahead - before;
  }

  float duty(uint8_t side, float target, float seconds) {
    const float full = tuning.fullSpeed;
    float push = target ? target + tuning.proportional * (target - reference) : 0;
    push = constrain(push, -full, full);
    const float change = (push - reference) * (1 - exp(-seconds / tuning.timeConstant)), expected = mean;
    mean = reference + change / 2;
    reference += change;
    const int8_t way = reference < 0 ? -1 : 1;
    float learned = 0;
    if (ENCODERS) {
      encoders::ways[side] = way;
      const float weight = fmin(1, fabs(target * tuning.countsPerRadian[side]) * FRESH_SECONDS);
      learned = weight * tuning.integral * (expected * seconds - measure(side, seconds));
      push += weight * tuning.proportional * (expected - speed) + way * trim;
    } else {
      guessed += reference * seconds * tuning.countsPerRadian[side];
      outputs::steps[side] += (int32_t)guessed;
      guessed -= (int32_t)guessed;
    }
    idle = target ? 0 : idle + seconds;
    if (idle >= PAUSE_SECONDS) trim = 0;
    if (!target) return 0;
    const float wanted = way * tuning.friction + (1 - tuning.friction) * push / full;
    if (fabs(wanted) < 1 || wanted * learned < 0) trim += way * learned;
    return constrain(wanted, -1, 1);
  }
};

Wheel wheels[2];
uint8_t samples;

void run() {
  static uint32_t last;
  const uint32_t elapsed = micros() - last;
  if (elapsed < PERIOD_MICROS) return;
  last += elapsed;
  if (!(tuning.fullSpeed > 0)) return;
  for (uint8_t side = 0; side < 2; side++) {
    Wheel &wheel = wheels[side];
    int16_t target;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) target = outputs::wheels[side];
    wheel.effort += wheel.level;
    wheel.level = lround(bridge::FULL * wheel.duty(side, target * COMMAND_STEP, elapsed * 1e-6));
    // The watchdog may have struck while that was worked out.
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) bridge::drive(side, outputs::life ? wheel.level : 0);
  }
  samples++;
}

// Each wheel's mean duty since the last call, in 255ths.
void takeMeans(int16_t *means) {
  for (uint8_t side = 0; side < 2; side++) {
    means[side] = samples ? wheels[side].effort / samples : wheels[side].level;
    wheels[side].effort = 0;
  }
  samples = 0;
}

}  // namespace speed_loop
