# The builder's firmware: see docs/devices/mega.md. For example: make flash BUILD=/tmp/mega PORT=/dev/ttyACM0
BUILD ?= out
PORT ?= /dev/ttyACM0

WARNINGS := -Wall -Wextra -Wshadow -Werror
SOURCES := $(wildcard *.c)

.PHONY: build flash simulator

build: $(BUILD)/mega.hex

# The bootloader erases each page itself, and refuses to erase the chip: hence -D.
flash: $(BUILD)/mega.hex
	avrdude -p atmega2560 -c wiring -P $(PORT) -b 115200 -D -U flash:w:$<:i

simulator: $(BUILD)/chip

$(BUILD)/mega.elf: $(SOURCES) $(wildcard *.h) Makefile | $(BUILD)
	avr-gcc -mmcu=atmega2560 -DF_CPU=16000000UL -std=gnu11 -O2 $(WARNINGS) -o $@ $(SOURCES) -lm

$(BUILD)/mega.hex: $(BUILD)/mega.elf
	avr-objcopy -O ihex -j .text -j .data $< $@

$(BUILD)/chip: simulator/chip.c Makefile | $(BUILD)
	$(CC) -std=gnu11 -O2 $(WARNINGS) -o $@ $< -lsimavr -lelf -lutil

$(BUILD):
	mkdir -p $@
