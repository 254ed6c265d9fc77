# The bridge, for an ATmega328P at 16 MHz (Arduino Uno or Nano). The wiring is in docs/wiring.md.
#
#   make                            build build/bridge.hex
#   make flash PORT=/dev/ttyACM0    write it through the Arduino's bootloader

PORT ?= /dev/ebike_motor
# 57600 for a Nano with the old bootloader.
UPLOAD_BAUD ?= 115200
# What a meter reads on the board's 5V pin. Both analogue signals scale with it.
SUPPLY_MV ?= 5000
# 1: the pedal sensor gives two pulse trains in quadrature. 0: one, and a wire that is low for forward.
QUADRATURE ?= 1
BUILD ?= build

FLAGS = -mmcu=atmega328p -std=c11 -Os -Wall -Wextra -Wconversion -Wshadow -Werror \
	-DF_CPU=16000000UL -DSUPPLY_MV=$(SUPPLY_MV) -DQUADRATURE=$(QUADRATURE)

# Always built afresh, in well under a second, so that a changed option cannot flash a stale image.
.PHONY: all flash clean
all:
	mkdir -p "$(BUILD)"
	avr-gcc $(FLAGS) -o "$(BUILD)/bridge.elf" main.c board.c pedals.c protocol.c
	avr-objcopy -O ihex -j .text -j .data "$(BUILD)/bridge.elf" "$(BUILD)/bridge.hex"
	avr-size "$(BUILD)/bridge.elf"

flash: all
	avrdude -p atmega328p -c arduino -P "$(PORT)" -b $(UPLOAD_BAUD) -D -U "flash:w:$(BUILD)/bridge.hex:i"

clean:
	rm -f "$(BUILD)/bridge.elf" "$(BUILD)/bridge.hex"
