/* The messages, as docs/devices/mega.md lays them out. The chip is little-endian and pads nothing. */
#pragma once

#include <stdint.h>

#define VERSION 1
#define WHEELS 4
#define JOINTS 2
#define TIMEOUT_MS 300

enum kind { HELLO = 1, DRIVE, MOVE_ARM, HOLD_ARM, SET_MAGNET, STATUS = 0x81 };
enum flag { GREETED = 1, TIMED_OUT = 2, MAGNET_ON = 4 };

struct drive {
    int32_t rates[WHEELS]; /* thousandths of a step a second */
    uint32_t acceleration; /* steps/s², of the wheel that has most to change */
};

struct move_arm {
    uint16_t pulses[JOINTS]; /* µs */
    uint16_t speeds[JOINTS]; /* µs of pulse a second */
};

struct status {
    uint32_t uptime; /* ms */
    uint32_t steps[WHEELS];
    uint16_t pulses[JOINTS]; /* µs; 0 while the servos get none */
    uint8_t flags;
    uint8_t reset_cause; /* MCUSR */
    uint16_t refused;    /* frames that were damaged or not acceptable */
};

struct command {
    uint8_t version, kind, length;
    union {
        struct drive drive;
        struct move_arm move_arm;
        uint8_t magnet;
    };
};
