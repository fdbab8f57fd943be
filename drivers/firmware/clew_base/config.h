// How your robot is built. Measurements and trims belong to the host, so they need no new flashing.
#pragma once

#define SERVO_WHEELS 0    // two continuous-rotation servos
#define STEPPER_WHEELS 1  // two step/direction drivers, such as the A4988
#define DC_WHEELS 2       // two DC motors on an H-bridge, such as the L298N, TB6612 or DRV8833

#ifndef WHEELS
#define WHEELS SERVO_WHEELS
#endif

// 1 if the wheels have quadrature encoders: the left one on pins 2 and 3, the right one on 4 and 5.
// 2 if DC motors have encoders of one channel, on pins 2 and 4.
#ifndef ENCODERS
#define ENCODERS 0
#endif

const uint8_t WHEEL_PINS[2] = {9, 10};     // left and right: the servo's signal, STEP, or the bridge's IN1
const uint8_t DIRECTION_PINS[2] = {7, 8};  // DIR, or the bridge's IN2
const uint8_t ENABLE_PIN = A3;             // steppers: low while the host is there. A bridge: high once it has come
const uint8_t HEAD_PINS[4] = {6, 11, 12, A2};
const uint8_t RANGER_PIN = A0;
// An L3G4200D on A4 (SDA) and A5 (SCL) is found without being named here.

const int16_t STEPPER_ACCELERATION = 20;  // steps a second, gained or lost each millisecond
const uint32_t BAUD = 115200;
