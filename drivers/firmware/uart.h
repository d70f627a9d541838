/* The USB serial port, at 115200 baud. Nothing here waits. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

void uart_start(void);
bool uart_read(uint8_t *byte);
/* A byte for which there is no room is lost, and its frame's checksum shows it. */
void uart_write(uint8_t byte);
