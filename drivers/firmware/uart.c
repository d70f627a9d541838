#include "uart.h"

#include <avr/interrupt.h>

#define BAUD 115200
#define RING 64

struct ring {
    uint8_t bytes[RING], head, tail;
};

static volatile struct ring input, output;

static inline void put(volatile struct ring *ring, uint8_t byte) {
    uint8_t next = (ring->head + 1) % RING;
    if (next != ring->tail) {
        ring->bytes[ring->head] = byte;
        ring->head = next;
    }
}

static inline bool take(volatile struct ring *ring, uint8_t *byte) {
    if (ring->head == ring->tail) return false;
    *byte = ring->bytes[ring->tail];
    ring->tail = (ring->tail + 1) % RING;
    return true;
}

void uart_start(void) {
    UCSR0A = _BV(U2X0);
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UBRR0 = (F_CPU + 4UL * BAUD) / (8UL * BAUD) - 1;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
}

bool uart_read(uint8_t *byte) { return take(&input, byte); }

void uart_write(uint8_t byte) {
    put(&output, byte);
    UCSR0B |= _BV(UDRIE0);
}

ISR(USART0_RX_vect) { put(&input, UDR0); }

ISR(USART0_UDRE_vect) {
    uint8_t byte;
    if (take(&output, &byte))
        UDR0 = byte;
    else
        UCSR0B &= ~_BV(UDRIE0);
}
