/* The builder robot's Arduino Mega 2560 with RAMPS 1.4: obeys commands, and reports 30 times a second. */
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include <avr/wdt.h>

#include "frames.h"
#include "pins.h"
#include "servos.h"
#include "steppers.h"
#include "uart.h"
#include "wheels.h"

#define STATUS_HZ 30

static struct status status;
static bool greeted, magnet_on;

/* Only this changes the magnet: letting go on a time-out would drop a block on whatever is below. */
static bool set_magnet(uint8_t on) {
    if (on > 1) return false;
    magnet_on = on;
    cli();
    WRITE(MAGNET, on);
    sei();
    return true;
}

static bool obey(const struct command *command) {
    if (command->version != VERSION) return false;
    if (command->kind == HELLO && !command->length) return greeted = true;
    /* After a reset, a host that has not noticed it moves nothing. */
    if (!greeted) return false;
    switch (command->kind) {
    case DRIVE:
        return command->length == sizeof command->drive && wheels_command(&command->drive);
    case MOVE_ARM:
        return command->length == sizeof command->move_arm && servos_command(&command->move_arm);
    case HOLD_ARM:
        servos_hold();
        return true;
    case SET_MAGNET:
        return command->length == sizeof command->magnet && set_magnet(command->magnet);
    default:
        return false;
    }
}

static void report(void) {
    steppers_count(status.steps);
    servos_pulses(status.pulses);
    status.flags = (greeted ? GREETED : 0) | (wheels_timed_out() ? TIMED_OUT : 0) | (magnet_on ? MAGNET_ON : 0);
    frames_send(STATUS, &status, sizeof status);
}

static void each_millisecond(void) {
    static uint16_t until_report;
    status.uptime++;
    wheels_each_millisecond();
    servos_each_millisecond();
    if (until_report < STATUS_HZ) {
        until_report += 1000;
        report();
    }
    until_report -= STATUS_HZ;
    /* Fed here only, so that it bites if either this loop or the timer stops. */
    wdt_reset();
}

/* One frame at most, so that a flood of them cannot hold up the time-out. */
static void listen(void) {
    struct command command;
    enum arrival arrival = frames_receive(&command, status.uptime);
    if (arrival == DAMAGED || (arrival == WHOLE && !obey(&command))) status.refused++;
}

int main(void) {
    OUTPUT(MAGNET, 0), OUTPUT(D8, 0), OUTPUT(D9, 0);
    status.reset_cause = MCUSR;
    MCUSR = 0;
    wdt_enable(WDTO_60MS);
    steppers_start();
    servos_start();
    uart_start();
    sei();
    for (;;) {
        while ((uint8_t)status.uptime != steppers_milliseconds()) each_millisecond();
        listen();
        sleep_mode(); /* Until the next interrupt: 40 µs at most. */
    }
}
