/* The arm's servos. They get no pulse until the first command, and never lose it afterwards. */
#pragma once

#include <stdbool.h>

#include "protocol.h"

void servos_start(void);
/* False, and nothing changes, if a value is out of range. */
bool servos_command(const struct move_arm *move);
void servos_hold(void);
void servos_each_millisecond(void);
void servos_pulses(uint16_t pulses[JOINTS]);
