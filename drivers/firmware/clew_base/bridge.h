// Pulses for an H-bridge, at 977 Hz. Timer 2 times them, but its own pins are taken, so interrupts set others.
// Between pulses both inputs are high, which brakes on every bridge and makes speed linear in duty.
#pragma once

#include "pin.h"

namespace bridge {

const int16_t FULL = 255;

Pin inputs[2][2], enable;
volatile int16_t levels[2];

void begin() {
  for (uint8_t side = 0; side < 2; side++) {
    inputs[side][0].begin(WHEEL_PINS[side], true);
    inputs[side][1].begin(DIRECTION_PINS[side], true);
  }
  enable.begin(ENABLE_PIN);
  TCCR2A = 0;
  TCCR2B = _BV(CS22);
  TIMSK2 = _BV(TOIE2) | _BV(OCIE2A) | _BV(OCIE2B);
}

// With interrupts off. It holds from the next pulse.
void drive(uint8_t side, int16_t level) { levels[side] = level; }

__attribute__((always_inline)) inline void brake(uint8_t side) {
  inputs[side][0].set(true);
  inputs[side][1].set(true);
}

__attribute__((always_inline)) inline void pulse(uint8_t side, volatile uint8_t &end) {
  const int16_t level = levels[side];
  const uint8_t width = abs(level);
  brake(side);
  end = width;
  if (width > TCNT2 + 1) inputs[side][level > 0].set(false);  // or its end has been missed
}

}  // namespace bridge

#if WHEELS == DC_WHEELS
ISR(TIMER2_OVF_vect) {
  bridge::pulse(0, OCR2A);
  bridge::pulse(1, OCR2B);
}
ISR(TIMER2_COMPA_vect) { bridge::brake(0); }
ISR(TIMER2_COMPB_vect) { bridge::brake(1); }
#endif
