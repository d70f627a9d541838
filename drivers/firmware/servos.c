/* Two timers make the pulses in hardware, so that the steppers' interrupt cannot shake the arm. */
#include "servos.h"

#include "pins.h"

#define SHORTEST_US 500
#define LONGEST_US 2500
#define PERIOD_US 20000UL
#define COUNTS_PER_US (F_CPU / 8 / 1000000)

static struct move_arm wanted;
static int32_t widths[JOINTS]; /* ns */
static uint16_t time_left;

void servos_start(void) { OUTPUT(SHOULDER, 0), OUTPUT(WRIST, 0); }

static void set_widths(void) {
    OCR4A = widths[0] / (1000 / COUNTS_PER_US) - 1;
    OCR3A = widths[1] / (1000 / COUNTS_PER_US) - 1;
}

/* Nothing tells where a servo stands, so its first pulse is the first one asked for. */
static void begin_pulses(void) {
    for (uint8_t i = 0; i < JOINTS; i++) widths[i] = wanted.pulses[i] * 1000L;
    /* Before the mode is set, the widths are not yet buffered and hold from the first period on. */
    set_widths();
    TCCR4A = _BV(COM4A1) | _BV(WGM41);
    TCCR3A = _BV(COM3A1) | _BV(WGM31);
    TCCR4B = _BV(WGM43) | _BV(WGM42);
    TCCR3B = _BV(WGM33) | _BV(WGM32);
    ICR4 = PERIOD_US * COUNTS_PER_US - 1;
    ICR3 = PERIOD_US * COUNTS_PER_US - 1;
    TCCR4B |= _BV(CS41);
    TCCR3B |= _BV(CS31);
}

bool servos_command(const struct move_arm *move) {
    for (uint8_t i = 0; i < JOINTS; i++)
        if (move->pulses[i] < SHORTEST_US || move->pulses[i] > LONGEST_US) return false;
    wanted = *move;
    time_left = TIMEOUT_MS;
    if (!widths[0]) begin_pulses();
    return true;
}

void servos_hold(void) { time_left = 0; }

void servos_each_millisecond(void) {
    if (!time_left) return;
    time_left--;
    for (uint8_t i = 0; i < JOINTS; i++) {
        /* One µs a second is one ns a millisecond. */
        int32_t gap = wanted.pulses[i] * 1000L - widths[i], most = wanted.speeds[i];
        widths[i] += gap > most ? most : gap < -most ? -most : gap;
    }
    set_widths();
}

void servos_pulses(uint16_t pulses[JOINTS]) {
    for (uint8_t i = 0; i < JOINTS; i++) pulses[i] = (widths[i] + 500) / 1000;
}
