#include "wheels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "steppers.h"

/* In steps/s². The least bounds how long a stop can take. */
#define LEAST_ACCELERATION 1000
#define MOST_ACCELERATION 1000000

static struct drive wanted;
static int32_t rates[WHEELS];
static uint16_t time_left;

bool wheels_command(const struct drive *drive) {
    if (drive->acceleration < LEAST_ACCELERATION || drive->acceleration > MOST_ACCELERATION) return false;
    for (uint8_t i = 0; i < WHEELS; i++)
        if (drive->rates[i] < -TOP_RATE || drive->rates[i] > TOP_RATE) return false;
    wanted = *drive;
    time_left = TIMEOUT_MS;
    return true;
}

/* Each wheel closes the same share of its gap, so all arrive together and the robot keeps to its arc. */
static void ramp(void) {
    uint32_t widest = 0;
    for (uint8_t i = 0; i < WHEELS; i++) {
        uint32_t gap = labs(wanted.rates[i] - rates[i]);
        if (gap > widest) widest = gap;
    }
    if (!widest) return;
    /* One step/s² is a thousandth of a step a second in each millisecond. */
    if (widest <= wanted.acceleration) {
        memcpy(rates, wanted.rates, sizeof rates);
    } else {
        float share = (float)wanted.acceleration / widest;
        for (uint8_t i = 0; i < WHEELS; i++) rates[i] += lround(share * (wanted.rates[i] - rates[i]));
    }
    steppers_run(rates);
}

void wheels_each_millisecond(void) {
    if (time_left && !--time_left) memset(wanted.rates, 0, sizeof wanted.rates);
    ramp();
}

bool wheels_timed_out(void) { return !time_left; }
