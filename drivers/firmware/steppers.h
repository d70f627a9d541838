/* Step pulses for the four wheels, and the millisecond clock, from one timer. */
#pragma once

#include "protocol.h"

#define TOP_RATE 10000000L /* thousandths of a step a second */

void steppers_start(void);
/* The first rate that is not zero powers the motors. They then hold until a reset. */
void steppers_run(const int32_t rates[WHEELS]);
void steppers_count(uint32_t steps[WHEELS]);
/* It rolls over. */
uint8_t steppers_milliseconds(void);
