/* Runs the firmware under libsimavr, never faster than real time, for the tests: chip FIRMWARE.elf LINK
 *
 * LINK becomes a link to a pseudo-terminal that is the chip's serial port.
 * Standard output gets lines of "CYCLE NAME VALUE": a pin's new level, a byte given to the chip (rx), or the
 * events boot, mark and time. Standard input takes letters, and its end ends the program:
 *   r  reset the chip              h  hang its main loop, with interrupts still running
 *   m  log a mark once the chip has been given all that was sent to it so far
 *   w  from now on wait for the host, so that a busy machine does not look like a dead host
 *   f  run free again
 */
#include <fcntl.h>
#include <pty.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define HZ 16000000
#define BYTE_CYCLES 1600    /* A little over a byte's time on the wire. */
#define SLICE_BYTES 20      /* Bytes' times between looks at the outside. */
#define WAIT_AFTER (HZ / 8) /* Cycles without a byte, after which `w` holds the chip. */

/* Its own table, so that a mistake in the firmware's shows. */
static const struct pin {
    const char *name;
    char port;
    int bit;
} pins[] = {
    {"X_STEP", 'F', 0},  {"X_DIR", 'F', 1},  {"X_ENABLE", 'D', 7},
    {"Y_STEP", 'F', 6},  {"Y_DIR", 'F', 7},  {"Y_ENABLE", 'F', 2},
    {"Z_STEP", 'L', 3},  {"Z_DIR", 'L', 1},  {"Z_ENABLE", 'K', 0},
    {"E0_STEP", 'A', 4}, {"E0_DIR", 'A', 6}, {"E0_ENABLE", 'A', 2}, {"E1_ENABLE", 'C', 7},
    {"D5", 'E', 3},      {"D6", 'H', 3},     {"D8", 'H', 5},        {"D9", 'H', 6},        {"D10", 'B', 4},
};

static avr_t *avr;
static int terminal;
static uint8_t queue[1 << 20];
static size_t queued, given, mark_at;
static bool marking, waiting;
static avr_cycle_count_t last_byte;

static void note(const char *name, unsigned value) {
    printf("%llu %s %u\n", (unsigned long long)avr->cycle, name, value);
}

static void pin_changed(avr_irq_t *irq, uint32_t value, void *pin) {
    if ((value & 1) != (irq->value & 1)) note(((const struct pin *)pin)->name, value & 1);
}

static void byte_sent(avr_irq_t *irq, uint32_t value, void *unused) {
    (void)irq, (void)unused;
    uint8_t byte = value;
    if (write(terminal, &byte, 1) < 0) return; /* Like a wire, it loses what nobody reads. */
}

static void no_sleep(avr_t *chip, avr_cycle_count_t cycles) { (void)chip, (void)cycles; }

static avr_irq_t *uart(int which) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which); }

static void fail(const char *what) {
    fprintf(stderr, "chip: %s\n", what);
    exit(1);
}

static void load(const char *path) {
    static elf_firmware_t firmware;
    if (elf_read_firmware(path, &firmware)) fail("cannot read the firmware");
    avr = avr_make_mcu_by_name("atmega2560");
    avr_init(avr);
    firmware.frequency = HZ;
    avr_load_firmware(avr, &firmware);
    avr->sleep = no_sleep;
    uint32_t plain = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &plain);
    avr_irq_register_notify(uart(UART_IRQ_OUTPUT), byte_sent, NULL);
    for (const struct pin *pin = pins; pin < pins + sizeof pins / sizeof *pins; pin++) {
        avr_irq_t *irq = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(pin->port), pin->bit);
        avr_irq_register_notify(irq, pin_changed, (void *)pin);
    }
}

static void plug(const char *link) {
    int far; /* It stays open, or reading would fail between one host and the next. */
    struct termios raw = {0};
    cfmakeraw(&raw);
    if (openpty(&terminal, &far, NULL, &raw, NULL) || symlink(ttyname(far), link)) fail("cannot make the port");
    fcntl(terminal, F_SETFL, O_NONBLOCK);
}

static void hang(void) {
    avr->pc = avr->flashend / 2 + 1;
    avr->flash[avr->pc] = 0xFF, avr->flash[avr->pc + 1] = 0xCF; /* A jump to itself. */
    avr->state = cpu_Running;
}

static bool take_orders(void) {
    char order = 0;
    if (!read(STDIN_FILENO, &order, 1)) return false;
    uint8_t byte;
    while (queued - given < sizeof queue && read(terminal, &byte, 1) == 1) queue[queued++ % sizeof queue] = byte;
    if (order == 'r') avr_reset(avr);
    if (order == 'm') marking = true, mark_at = queued;
    if (order == 'w' || order == 'f') waiting = order == 'w';
    if (order == 'h') {
        while (avr->state != cpu_Sleeping) avr_run(avr); /* So that it is not inside an interrupt. */
        hang();
        note("hang", 1);
    }
    return true;
}

static void run_a_byte(void) {
    if (given < queued) {
        uint8_t byte = queue[given++ % sizeof queue];
        avr_raise_irq(uart(UART_IRQ_INPUT), byte);
        last_byte = avr->cycle;
        note("rx", byte);
    }
    for (avr_cycle_count_t end = avr->cycle + BYTE_CYCLES; avr->cycle < end;) {
        if (!avr->pc) note("boot", 1);
        int state = avr_run(avr);
        if (state == cpu_Done || state == cpu_Crashed) fail("the firmware crashed");
    }
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

int main(int count, char **arguments) {
    if (count != 3) fail("usage: chip FIRMWARE.elf LINK");
    load(arguments[1]);
    plug(arguments[2]);
    fcntl(STDIN_FILENO, F_SETFL, O_NONBLOCK);
    for (double began = seconds(); take_orders(); began = seconds()) {
        if (!waiting || given < queued || avr->cycle - last_byte < WAIT_AFTER) {
            for (int i = 0; i < SLICE_BYTES; i++) run_a_byte();
            note("time", 0);
        }
        if (marking && given >= mark_at) marking = false, note("mark", 1);
        fflush(stdout);
        double spare = (double)SLICE_BYTES * BYTE_CYCLES / HZ - (seconds() - began);
        if (spare > 0) usleep(spare * 1e6);
    }
    return 0;
}
