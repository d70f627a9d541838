/* Where things are on a RAMPS 1.4. A pin is a port's letter and a bit. */
#pragma once

#include <avr/io.h>

#define X_STEP F, 0
#define X_DIR F, 1
#define X_ENABLE D, 7
#define Y_STEP F, 6
#define Y_DIR F, 7
#define Y_ENABLE F, 2
#define Z_STEP L, 3
#define Z_DIR L, 1
#define Z_ENABLE K, 0
#define E0_STEP A, 4
#define E0_DIR A, 6
#define E0_ENABLE A, 2
#define E1_ENABLE C, 7

/* Not D11: it shares a port with the magnet, and libsimavr cuts a timer's pulse when its port is written. */
#define SHOULDER H, 3 /* D6, which is timer 4's output A */
#define WRIST E, 3    /* D5, which is timer 3's output A */
#define MAGNET B, 4   /* D10 */
#define D8 H, 5
#define D9 H, 6

/* Ports H to L have no single-instruction writes, so use these only while interrupts are off. */
#define WRITE(...) WRITE_(__VA_ARGS__)
#define WRITE_(port, bit, high) ((high) ? (PORT##port |= _BV(bit)) : (PORT##port &= ~_BV(bit)))
/* The level comes first, so that the pin never drives the other one. */
#define OUTPUT(...) OUTPUT_(__VA_ARGS__)
#define OUTPUT_(port, bit, high) (WRITE_(port, bit, high), DDR##port |= _BV(bit))
