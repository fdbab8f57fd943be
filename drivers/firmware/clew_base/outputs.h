// Servo pulses, step pulses and the watchdog. All run in interrupts, so a stuck loop cannot keep a wheel turning.
#pragma once

#include <util/atomic.h>

#include "bridge.h"
#include "pin.h"

namespace outputs {

const uint8_t LIFE_TICKS = 244;  // of 1.024 ms: 250 ms
const uint8_t SERVOS = 6;        // the wheels, then the head
const int16_t SHORTEST_PULSE = 500, LONGEST_PULSE = 2500;
const uint16_t FRAME_MICROS = 20000;
const uint8_t LATENCY_TICKS = 8;  // what the interrupt itself adds to a pulse
const uint16_t STEP_TICKS_A_SECOND = 20000;
const int16_t TOP_STEP_RATE = STEP_TICKS_A_SECOND / 2;  // a step is one tick high and at least one low

struct __attribute__((packed)) Command {
  int16_t wheels[2];  // microseconds, steps a second, or 0.01 radians a second; 0 for no pulses
  int16_t head[4];    // microseconds; 0 for no pulses
};

Pin pins[SERVOS], directions[2], disable;
volatile int16_t wheels[2], pulses[SERVOS], stepRates[2];
volatile int32_t steps[2];
volatile uint8_t life;

int16_t safePulse(int16_t micros) { return micros >= SHORTEST_PULSE && micros <= LONGEST_PULSE ? micros : 0; }

void obey(const Command &command) {
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    for (uint8_t side = 0; side < 2; side++) {
      const int16_t value = command.wheels[side];
      if (WHEELS == STEPPER_WHEELS) wheels[side] = constrain(value, -TOP_STEP_RATE, TOP_STEP_RATE);
      else if (WHEELS == DC_WHEELS) wheels[side] = value;
      else wheels[side] = pulses[side] = safePulse(value);
    }
    for (uint8_t i = 0; i < 4; i++) pulses[2 + i] = safePulse(command.head[i]);
    if (WHEELS == STEPPER_WHEELS) disable.set(false);
    if (WHEELS == DC_WHEELS) bridge::enable.set(true);
    life = LIFE_TICKS;
  }
}

void begin() {
  for (uint8_t i = 0; i < SERVOS; i++) pins[i].begin(i < 2 ? WHEEL_PINS[i] : HEAD_PINS[i - 2]);
  if (WHEELS == DC_WHEELS) bridge::begin();
  // Timer 0 already runs for millis().
  OCR0A = 128;
  TIMSK0 |= _BV(OCIE0A);
  // Timer 1 runs free, at two ticks a microsecond.
  TCCR1A = 0;
  TCCR1B = _BV(CS11);
  OCR1A = TCNT1 + 1000;
  TIMSK1 = _BV(OCIE1A);
  if (WHEELS == STEPPER_WHEELS) {
    for (uint8_t side = 0; side < 2; side++) directions[side].begin(DIRECTION_PINS[side]);
    disable.begin(ENABLE_PIN, true);
    TCCR2A = _BV(WGM21);
    TCCR2B = _BV(CS21);
    OCR2A = F_CPU / 8 / STEP_TICKS_A_SECOND - 1;
  }
}

void stopAll() {
  for (uint8_t i = 0; i < SERVOS; i++) pulses[i] = 0;
  for (uint8_t side = 0; side < 2; side++) wheels[side] = stepRates[side] = bridge::levels[side] = 0;
  if (WHEELS == STEPPER_WHEELS) disable.set(true);
}

void rampSteppers() {
  for (uint8_t side = 0; side < 2; side++) {
    const int16_t gap = wheels[side] - stepRates[side];
    stepRates[side] += constrain(gap, -STEPPER_ACCELERATION, STEPPER_ACCELERATION);
  }
  if (stepRates[0] || stepRates[1]) TIMSK2 = _BV(OCIE2A);
}

__attribute__((always_inline)) inline void stepOnTime(uint8_t side) {
  static uint16_t phases[2];
  static bool forwards[2];
  const int16_t rate = stepRates[side];
  pins[side].set(false);
  if (rate && (rate > 0) != forwards[side]) {  // DIR gets a tick of its own to settle
    directions[side].set(forwards[side] = rate > 0);
    return;
  }
  phases[side] += abs(rate);
  if (phases[side] >= STEP_TICKS_A_SECOND) {
    phases[side] -= STEP_TICKS_A_SECOND;
    steps[side] += rate > 0 ? 1 : -1;
    pins[side].set(true);
  }
}

}  // namespace outputs

ISR(TIMER0_COMPA_vect) {
  using namespace outputs;
  if (life && --life == 0) stopAll();
  if (WHEELS == STEPPER_WHEELS) rampSteppers();
}

// The servos take turns, and what is left of the frame is a pause.
ISR(TIMER1_COMPA_vect) {
  using namespace outputs;
  static uint8_t next;
  static uint16_t used;
  static const Pin *raised;
  if (raised) raised->set(false);
  raised = nullptr;
  while (next < SERVOS && !pulses[next]) next++;
  uint16_t micros = FRAME_MICROS - used;
  if (next < SERVOS) {
    micros = pulses[next];
    used += micros;
    raised = &pins[next++];
    raised->set(true);
  } else {
    next = used = 0;
  }
  OCR1A = TCNT1 + micros * (F_CPU / 8000000) - LATENCY_TICKS;
}

#if WHEELS == STEPPER_WHEELS
ISR(TIMER2_COMPA_vect) {
  using namespace outputs;
  stepOnTime(0);
  stepOnTime(1);
  if (!stepRates[0] && !stepRates[1]) TIMSK2 = 0;
}
#endif
