// Packets: FF FF, a letter, its fields, a CRC of those two, and the XOR of all that went before.
#pragma once

#include <util/crc16.h>

namespace link {

const uint8_t COMMAND_BYTES = 12, TUNING_BYTES = 28;
const uint8_t MOST_BYTES = WHEELS == DC_WHEELS ? TUNING_BYTES : COMMAND_BYTES;
const uint8_t OVERHEAD = 6;
const uint8_t STALE_MILLIS = 50;

uint8_t refused;  // packets that failed their check, modulo 256
uint8_t buffer[MOST_BYTES + OVERHEAD];
uint8_t filled;

// Writes the three bytes that follow `body`, which is the letter and the fields.
void makeCheck(const uint8_t *body, uint8_t size, uint8_t *check) {
  uint16_t crc = 0xFFFF;
  uint8_t parity = 0;
  for (uint8_t i = 0; i < size; i++) {
    crc = _crc_xmodem_update(crc, body[i]);
    parity ^= body[i];
  }
  check[0] = lowByte(crc);
  check[1] = highByte(crc);
  check[2] = parity ^ check[0] ^ check[1];
}

void send(char kind, const void *fields, uint8_t size) {
  uint8_t packet[32] = {0xFF, 0xFF, (uint8_t)kind};
  memcpy(packet + 3, fields, size);
  makeCheck(packet + 2, size + 1, packet + 3 + size);
  Serial.write(packet, size + OVERHEAD);
}

void drop(uint8_t count) {
  filled -= count;
  memmove(buffer, buffer + count, filled);
}

// FF FF can occur inside a packet, so after a false start the search goes on from the very next byte.
char findPacket(uint8_t *fields) {
  for (; filled >= 3; drop(1)) {
    const char kind = buffer[2];
    const bool isKnown = kind == 'C' || kind == 'H' || (kind == 'T' && WHEELS == DC_WHEELS);
    if (buffer[0] != 0xFF || buffer[1] != 0xFF || !isKnown) continue;
    const uint8_t size = kind == 'C' ? COMMAND_BYTES : kind == 'T' ? TUNING_BYTES : 0;
    if (filled < size + OVERHEAD) return 0;
    uint8_t check[3];
    makeCheck(buffer + 2, size + 1, check);
    if (memcmp(check, buffer + 3 + size, sizeof check) == 0) {
      memcpy(fields, buffer + 3, size);
      drop(size + OVERHEAD);
      return kind;
    }
    refused++;
  }
  return 0;
}

// The letter of the next good packet, or 0. It never waits.
char receive(uint8_t *fields) {
  static uint32_t lastByte;
  // Or a command cut off at its last byte could be completed, much later, by the FF of another.
  if (!Serial.available() && millis() - lastByte > STALE_MILLIS) filled = 0;
  for (uint8_t left = Serial.available(); left; left--) {
    lastByte = millis();
    buffer[filled++] = Serial.read();
    if (const char kind = findPacket(fields)) return kind;
  }
  return 0;
}

}  // namespace link
