#include "frames.h"

#include <string.h>
#include <util/crc16.h>

#include "uart.h"

#define MARKER 2
#define HEADER 5
#define CHECKSUM 2
#define STALE_MS 50

static const uint8_t marker[MARKER] = {0xA5, 0x5A};
static uint8_t buffer[MARKER + sizeof(struct command) + CHECKSUM], filled;
static uint32_t last_byte_at;

static uint16_t crc_of(uint16_t crc, const uint8_t *bytes, uint8_t count) {
    while (count--) crc = _crc_xmodem_update(crc, *bytes++);
    return crc;
}

static void drop(uint8_t count) {
    filled -= count;
    memmove(buffer, buffer + count, filled);
}

static enum arrival front(struct command *command) {
    while (filled && memcmp(buffer, marker, filled < MARKER ? filled : MARKER)) drop(1);
    if (filled < HEADER) return NOTHING;
    uint16_t end = HEADER + buffer[HEADER - 1];
    if (end + CHECKSUM <= sizeof buffer) {
        if (filled < end + CHECKSUM) return NOTHING;
        uint16_t claimed = buffer[end] | (uint16_t)buffer[end + 1] << 8;
        if (crc_of(0xFFFF, buffer + MARKER, end - MARKER) == claimed) {
            memcpy(command, buffer + MARKER, end - MARKER);
            drop(end + CHECKSUM);
            return WHOLE;
        }
    }
    drop(1); /* Only one byte, since a good frame may begin inside a cut one. */
    return DAMAGED;
}

enum arrival frames_receive(struct command *command, uint32_t now) {
    /* A command that lay behind a cut frame must not be obeyed when more bytes come, much later. */
    if (filled && now - last_byte_at > STALE_MS) {
        filled = 0;
        return DAMAGED;
    }
    enum arrival arrival;
    while ((arrival = front(command)) == NOTHING && uart_read(&buffer[filled])) {
        filled++;
        last_byte_at = now;
    }
    return arrival;
}

static void send(const uint8_t *bytes, uint8_t count) {
    while (count--) uart_write(*bytes++);
}

void frames_send(enum kind kind, const void *payload, uint8_t length) {
    const uint8_t header[] = {VERSION, kind, length};
    uint16_t crc = crc_of(crc_of(0xFFFF, header, sizeof header), payload, length);
    send(marker, MARKER);
    send(header, sizeof header);
    send(payload, length);
    send((const uint8_t *)&crc, CHECKSUM);
}
