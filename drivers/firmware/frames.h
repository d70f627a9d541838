/* Messages in frames: A5 5A, version, kind, length, payload, CRC. */
#pragma once

#include <stdbool.h>

#include "protocol.h"

enum arrival { NOTHING, DAMAGED, WHOLE };

/* Looks for the next frame in what has come. `command` is filled if it is WHOLE. */
enum arrival frames_receive(struct command *command, uint32_t now);
void frames_send(enum kind kind, const void *payload, uint8_t length);
