// An output for use in interrupts, for which digitalWrite is too slow.
#pragma once

struct Pin {
  volatile uint8_t *port;
  uint8_t mask;

  void begin(uint8_t number, bool high = false) {
    port = portOutputRegister(digitalPinToPort(number));
    mask = digitalPinToBitMask(number);
    digitalWrite(number, high);
    pinMode(number, OUTPUT);
  }
  __attribute__((always_inline)) void set(bool high) const { *port = high ? *port | mask : *port & ~mask; }
};
