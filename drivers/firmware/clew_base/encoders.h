// Encoders on pins 2 to 5. Every edge of each channel counts.
#pragma once

namespace encoders {

const uint8_t ONE_CHANNEL = 2;

volatile int32_t counts[2];
volatile uint32_t edges[2];  // micros() at the last one
volatile int8_t ways[2];     // one channel cannot tell the way, so the speed loop says
uint8_t lastPins;

uint8_t readPins() { return (PIND >> 2) & 0x0F; }

// Where two channels stand in their cycle of 00, 01, 11, 10.
uint8_t phase(uint8_t pins) { return (pins & 3) ^ ((pins >> 1) & 1); }

void begin() {
  if (!ENCODERS) return;
  for (uint8_t pin = 2; pin <= 5; pin++) pinMode(pin, INPUT_PULLUP);
  lastPins = readPins();
  PCMSK2 = ENCODERS == ONE_CHANNEL ? 0x14 : 0x3C;
  PCICR |= _BV(PCIE2);
}

}  // namespace encoders

#if ENCODERS
ISR(PCINT2_vect) {
  using namespace encoders;
  const uint8_t pins = readPins();
  const uint32_t now = WHEELS == DC_WHEELS ? micros() : 0;
  for (uint8_t side = 0; side < 2; side++) {
    const uint8_t moved = (phase(pins >> 2 * side) - phase(lastPins >> 2 * side)) & 3;
    int8_t step = (moved == 1) - (moved == 3);
    if (ENCODERS == ONE_CHANNEL) step = ((pins ^ lastPins) >> 2 * side & 1) ? ways[side] : 0;
    if (!step) continue;
    counts[side] += step;
    edges[side] = now;
  }
  lastPins = pins;
}
#endif
