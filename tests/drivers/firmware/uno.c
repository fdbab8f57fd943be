/* An Uno under simavr, held to real time, with an L3G4200D on its bus.
 *
 *   uno FIRMWARE.elf UART_DESCRIPTOR
 *
 * Each pulse on a pin is printed as "pulse PIN RISE FALL", and each burst into the UART as "heard TIME",
 * in the board's microseconds. Lines on stdin: "pin N LEVEL", "gyro COUNTS", "ranger MILLIVOLTS", "reset", and
 * "motors COUNTS_PER_TURN WAY", which puts two DC motors behind an H-bridge. Their encoders count WAY, 1 or -1,
 * and every 20 ms their radians are printed as "wheels TIME LEFT RIGHT".
 */
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_extint.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_twi.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

static avr_t *avr;
static int uart, uart_is_full, pending;
static uint8_t outgoing[256], registers[128] = {[0x0F] = 0xD3};
static long long rises[14];

static long long micros(void) { return avr->cycle / 16; }

static avr_irq_t *pin(int number) {
  return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(number < 8 ? 'D' : 'B'), number % 8);
}

static avr_irq_t *serial(int line) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), line); }
static avr_irq_t *bus(int line) { return avr_io_getirq(avr, AVR_IOCTL_TWI_GETIRQ(0), line); }

static void on_pin(avr_irq_t *irq, uint32_t level, void *which) {
  long number = (long)which;
  if (level && !rises[number]) rises[number] = micros();
  if (!level && rises[number]) {
    printf("pulse %ld %lld %lld\n", number, rises[number], micros());
    rises[number] = 0;
  }
}

static void on_byte(avr_irq_t *irq, uint32_t byte, void *unused) { outgoing[pending++ % 256] = byte; }
static void on_flow(avr_irq_t *irq, uint32_t value, void *full) { uart_is_full = full != NULL; }
static void no_sleep(avr_t *board, avr_cycle_count_t cycles) {}

static void on_bus(avr_irq_t *irq, uint32_t value, void *unused) {
  static int selected, wants_register, at, several;
  avr_twi_msg_t message = ((avr_twi_msg_irq_t){.u.v = value}).u.twi;
  if (message.msg & TWI_COND_STOP) selected = 0;
  if (message.msg & TWI_COND_START) wants_register = selected = message.addr >> 1 == 0x69;
  if (!selected) return;
  if (message.msg & TWI_COND_READ) {
    int measuring = at < 0x28 || registers[0x20] & 0x08;
    avr_raise_irq(bus(TWI_IRQ_INPUT), avr_twi_irq_msg(TWI_COND_READ, message.addr, measuring ? registers[at] : 0));
    at += several;
    return;
  }
  if (message.msg & TWI_COND_WRITE) {
    if (wants_register) at = message.data & 0x7F, several = message.data >> 7;
    else registers[at] = message.data;
    wants_register = 0;
  }
  avr_raise_irq(bus(TWI_IRQ_INPUT), avr_twi_irq_msg(TWI_COND_ACK, message.addr, 1));
}

/* Radians a second at full duty, the duty that friction takes, that which starts it, and the lag. */
static struct motor {
  double full, friction, breakaway, lag, speed, angle;
  long count;
} motors[2] = {{21, 0.2, 0.26, 0.07}, {19.5, 0.23, 0.3, 0.09}};
static double counts_per_radian;

static void show_counts(void) {
  int levels = 0;
  for (int side = 0; side < 2; side++) {
    long count = motors[side].count;
    levels |= (((count + 1) >> 1 & 1) | (count & 2)) << (2 + 2 * side);
  }
  /* Or simavr lets the pull-ups win whenever the firmware writes to the port. */
  avr_ioport_external_t held = {.name = 'D', .mask = 0x3C, .value = levels};
  avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &held);
  for (int number = 2; number <= 5; number++) avr_raise_irq(pin(number), levels >> number & 1);
}

static avr_cycle_count_t turn_motors(avr_t *board, avr_cycle_count_t when, void *unused) {
  static long steps;
  const double seconds = 397 / 16e6; /* out of step with the pulses */
  int enabled = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('C'), 3)->value & 1;
  static double currents[2];
  for (int side = 0; side < 2; side++) {
    struct motor *m = &motors[side];
    int volts = enabled * ((int)(pin(9 + side)->value & 1) - (int)(pin(7 + side)->value & 1));
    currents[side] += (volts - currents[side]) * seconds / 0.003; /* the winding smooths the pulses */
    if (m->speed || fabs(currents[side]) > m->breakaway) {
      double way = copysign(1, m->speed ? m->speed : currents[side]);
      m->speed += (m->full * (currents[side] - way * m->friction) / (1 - m->friction) - m->speed) * seconds / m->lag;
      if (m->speed * way < 0) m->speed = 0;
      m->angle += m->speed * seconds;
    }
    long count = floor(m->angle * counts_per_radian);
    if (count == m->count) continue;
    m->count += count > m->count ? 1 : -1;
    show_counts();
  }
  if (++steps % 806 == 0) printf("wheels %lld %f %f\n", micros(), motors[0].angle, motors[1].angle);
  return when + 397;
}

static void quieten(void) {
  /* Or simavr spends its time watching pins 2 and 3 for interrupts that are not enabled. */
  for (int number = 0; number < 2; number++) avr_extint_set_strict_lvl_trig(avr, number, 0);
  uint32_t flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
}

static void obey(const char *line) {
  int a, b;
  if (sscanf(line, "pin %d %d", &a, &b) == 2) avr_raise_irq(pin(a), b);
  if (sscanf(line, "ranger %d", &a) == 1) avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), a);
  if (sscanf(line, "gyro %d", &a) == 1) registers[0x2C] = a, registers[0x2D] = a >> 8;
  if (sscanf(line, "motors %d %d", &a, &b) == 2) {
    counts_per_radian = a * b / (2 * M_PI);
    show_counts();
    avr_cycle_timer_register(avr, 397, turn_motors, NULL);
  }
  if (strncmp(line, "reset", 5) == 0) avr_reset(avr), quieten(), uart_is_full = 0;
}

static long long wall_micros(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

int main(int count, char **arguments) {
  elf_firmware_t firmware = {0};
  if (elf_read_firmware(arguments[1], &firmware)) return 1;
  uart = atoi(arguments[2]);
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = 16000000;
  avr->vcc = avr->avcc = avr->aref = 5000;
  avr->sleep = no_sleep;
  quieten();
  avr_irq_register_notify(serial(UART_IRQ_OUTPUT), on_byte, NULL);
  avr_irq_register_notify(serial(UART_IRQ_OUT_XON), on_flow, NULL);
  avr_irq_register_notify(serial(UART_IRQ_OUT_XOFF), on_flow, avr);
  avr_irq_register_notify(bus(TWI_IRQ_OUTPUT), on_bus, NULL);
  for (long number = 6; number <= 12; number++) avr_irq_register_notify(pin(number), on_pin, (void *)number);
  fcntl(0, F_SETFL, O_NONBLOCK);
  fcntl(uart, F_SETFL, O_NONBLOCK);

  for (long long due = wall_micros();;) {
    char line[80];
    if (fgets(line, sizeof line, stdin)) obey(line);
    else if (feof(stdin)) return 0;
    clearerr(stdin);
    uint8_t byte;
    int heard = 0;
    for (; !uart_is_full && read(uart, &byte, 1) == 1; heard++) avr_raise_irq(serial(UART_IRQ_INPUT), byte);
    if (heard) printf("heard %lld\n", micros());
    long long began = micros();
    while (micros() < began + 2000) {
      if (avr_run(avr) >= cpu_Done) return 1;
    }
    due += micros() - began;
    if (pending && write(uart, outgoing, pending) < 0) return 1;
    pending = 0;
    fflush(stdout);
    long long ahead = due - wall_micros();
    if (ahead > 0) usleep(ahead);
    else due -= ahead; /* a starved board goes slow; it does not rush through its watchdog afterwards */
  }
}
