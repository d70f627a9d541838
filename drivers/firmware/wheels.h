/* The wheels' ramp and their time-out. */
#pragma once

#include <stdbool.h>

#include "protocol.h"

/* False, and nothing changes, if a value is out of range. */
bool wheels_command(const struct drive *drive);
void wheels_each_millisecond(void);
bool wheels_timed_out(void);
