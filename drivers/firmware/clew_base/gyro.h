// The yaw rate of an L3G4200D, averaged between reports. It may be absent, or come and go.
#pragma once

#include <Wire.h>

namespace gyro {

const uint8_t WHO_AM_I = 0x0F, CONTROL_1 = 0x20, CONTROL_4 = 0x23, Z_LOW = 0x2C, SEVERAL = 0x80;
const uint8_t L3G4200D = 0xD3, ON_AT_200_HZ = 0x6F, WHOLE_PAIRS_500_DPS = 0x90;
const uint16_t SAMPLE_MILLIS = 5, CHECK_MILLIS = 500;

uint8_t address;  // 0 while there is none
int32_t sum;
uint8_t samples;

bool read(uint8_t from, uint8_t first, uint8_t *data, uint8_t count) {
  Wire.beginTransmission(from);
  Wire.write(first | (count > 1 ? SEVERAL : 0));
  if (Wire.endTransmission() != 0 || Wire.requestFrom(from, count) != count) return false;
  for (uint8_t i = 0; i < count; i++) data[i] = Wire.read();
  return true;
}

bool write(uint8_t to, uint8_t place, uint8_t value) {
  Wire.beginTransmission(to);
  Wire.write(place);
  Wire.write(value);
  return Wire.endTransmission() == 0;
}

uint8_t find() {
  for (uint8_t candidate = 0x68; candidate <= 0x69; candidate++) {
    uint8_t name;
    if (read(candidate, WHO_AM_I, &name, 1) && name == L3G4200D &&
        write(candidate, CONTROL_4, WHOLE_PAIRS_500_DPS) && write(candidate, CONTROL_1, ON_AT_200_HZ)) {
      return candidate;
    }
  }
  return 0;
}

void begin() {
  Wire.begin();
  Wire.setWireTimeout(3000, true);  // without it a stuck bus hangs the sketch
  address = find();
}

void sample(uint32_t now) {
  static uint32_t lastSample, lastCheck;
  uint8_t data[2];
  if (now - lastCheck >= CHECK_MILLIS) {
    lastCheck = now;
    // After a dip in its supply it still answers, but is switched off.
    if (!address || !read(address, CONTROL_1, data, 1) || data[0] != ON_AT_200_HZ) address = find();
  }
  if (address && now - lastSample >= SAMPLE_MILLIS) {
    lastSample = now;
    if (!read(address, Z_LOW, data, 2)) {
      address = 0;
      return;
    }
    sum += (int16_t)word(data[1], data[0]);
    samples++;
  }
}

bool hasMean() { return samples > 0; }

int16_t takeMean() {
  const int16_t mean = samples ? sum / samples : 0;
  sum = samples = 0;
  return mean;
}

}  // namespace gyro
