// Quadrature encoders on pins 2 to 5. Every edge of both channels counts.
#pragma once

namespace encoders {

volatile int32_t counts[2];
uint8_t lastPins;

uint8_t readPins() { return (PIND >> 2) & 0x0F; }

// Where two channels stand in their cycle of 00, 01, 11, 10.
uint8_t phase(uint8_t pins) { return (pins & 3) ^ ((pins >> 1) & 1); }

void begin() {
  if (!ENCODERS) return;
  for (uint8_t pin = 2; pin <= 5; pin++) pinMode(pin, INPUT_PULLUP);
  lastPins = readPins();
  PCMSK2 = 0x3C;
  PCICR |= _BV(PCIE2);
}

}  // namespace encoders

#if ENCODERS
ISR(PCINT2_vect) {
  using namespace encoders;
  const uint8_t pins = readPins();
  for (uint8_t side = 0; side < 2; side++) {
    const uint8_t moved = (phase(pins >> 2 * side) - phase(lastPins >> 2 * side)) & 3;
    if (moved == 1) counts[side]++;
    if (moved == 3) counts[side]--;
  }
  lastPins = pins;
}
#endif
