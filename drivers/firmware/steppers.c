/* At every tick each wheel adds its rate to a phase, and steps when that makes a whole step. The remainder is kept,
 * so a mean rate is as exact as the crystal, and no step is more than a tick late. */
#include "steppers.h"

#include <avr/interrupt.h>
#include <stdbool.h>
#include <stdlib.h>
#include <util/atomic.h>

#include "pins.h"

#define TICK_HZ 25000UL
#define WHOLE_STEP (TICK_HZ * 1000)

_Static_assert(F_CPU % TICK_HZ == 0, "a tick must be a whole number of cycles");
_Static_assert(2 * TOP_RATE <= WHOLE_STEP, "a pulse is high for a tick, and must be low for another");

static struct wheel {
    uint32_t rate, phase, steps;
    bool forward;
} wheels[WHEELS];

static uint8_t ticks;
static volatile uint8_t milliseconds;

void steppers_start(void) {
    /* A driver is off while its enable pin is high. */
    OUTPUT(X_ENABLE, 1), OUTPUT(Y_ENABLE, 1), OUTPUT(Z_ENABLE, 1), OUTPUT(E0_ENABLE, 1), OUTPUT(E1_ENABLE, 1);
    OUTPUT(X_STEP, 0), OUTPUT(Y_STEP, 0), OUTPUT(Z_STEP, 0), OUTPUT(E0_STEP, 0);
    OUTPUT(X_DIR, 0), OUTPUT(Y_DIR, 0), OUTPUT(Z_DIR, 0), OUTPUT(E0_DIR, 0);
    TCCR2A = _BV(WGM21);
    TCCR2B = _BV(CS21);
    OCR2A = F_CPU / 8 / TICK_HZ - 1;
    TIMSK2 = _BV(OCIE2A);
}

void steppers_run(const int32_t rates[WHEELS]) {
    bool moving = rates[0] || rates[1] || rates[2] || rates[3];
    /* Leaving and entering the interrupt take longer than a driver needs between direction and step. */
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
        for (uint8_t i = 0; i < WHEELS; i++) {
            wheels[i].rate = labs(rates[i]);
            if (rates[i]) wheels[i].forward = rates[i] > 0;
        }
        WRITE(X_DIR, wheels[0].forward), WRITE(Y_DIR, wheels[1].forward);
        WRITE(Z_DIR, wheels[2].forward), WRITE(E0_DIR, wheels[3].forward);
        if (moving) WRITE(X_ENABLE, 0), WRITE(Y_ENABLE, 0), WRITE(Z_ENABLE, 0), WRITE(E0_ENABLE, 0);
    }
}

void steppers_count(uint32_t steps[WHEELS]) {
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
        for (uint8_t i = 0; i < WHEELS; i++) steps[i] = wheels[i].steps;
    }
}

uint8_t steppers_milliseconds(void) { return milliseconds; }

static inline __attribute__((always_inline)) bool step_is_due(struct wheel *wheel) {
    wheel->phase += wheel->rate;
    if (wheel->phase < WHOLE_STEP) return false;
    wheel->phase -= WHOLE_STEP;
    wheel->steps += wheel->forward ? 1 : -1;
    return true;
}

ISR(TIMER2_COMPA_vect) {
    WRITE(X_STEP, step_is_due(&wheels[0]));
    WRITE(Y_STEP, step_is_due(&wheels[1]));
    WRITE(Z_STEP, step_is_due(&wheels[2]));
    WRITE(E0_STEP, step_is_due(&wheels[3]));
    if (++ticks == TICK_HZ / 1000) {
        ticks = 0;
        milliseconds++;
    }
}
