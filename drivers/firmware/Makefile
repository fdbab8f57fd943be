# Builds and flashes the firmware without the Arduino IDE, from Debian's gcc-avr, avr-libc and arduino-core-avr.
#   make OUT=/tmp/clew-firmware OPTIONS="-DWHEELS=STEPPER_WHEELS"
#   make flash PORT=/dev/ttyACM0      (needs avrdude; an old Nano wants FLASH_BAUD=57600)

ARDUINO ?= /usr/share/arduino/hardware/arduino/avr
OUT ?= $(HOME)/.cache/clew/firmware
FLASH_BAUD ?= 115200

CORE := $(ARDUINO)/cores/arduino
WIRE := $(ARDUINO)/libraries/Wire/src
VPATH := $(CORE) $(WIRE) $(WIRE)/utility
PARTS := main wiring wiring_digital wiring_analog hooks HardwareSerial HardwareSerial0 Print Stream WMath abi Wire twi
FLAGS := -mmcu=atmega328p -DF_CPU=16000000L -DARDUINO=10807 -Os -ffunction-sections -fdata-sections \
	-I$(CORE) -I$(WIRE) -I$(ARDUINO)/variants/standard
CXX := avr-g++ $(FLAGS) -std=gnu++11 -fno-exceptions -fno-threadsafe-statics

# The sketch is always compiled again, since OPTIONS may have changed.
.PHONY: firmware flash
firmware: $(PARTS:%=$(OUT)/%.o)
	$(CXX) -Wall -Werror $(OPTIONS) -x c++ clew_base/clew_base.ino -x none $^ -Wl,--gc-sections -o $(OUT)/clew_base.elf
	avr-objcopy -O ihex -R .eeprom $(OUT)/clew_base.elf $(OUT)/clew_base.hex

flash: firmware
	avrdude -p atmega328p -c arduino -b $(FLASH_BAUD) -P $(PORT) -U flash:w:$(OUT)/clew_base.hex:i

$(OUT)/%.o: %.c | $(OUT)
	avr-gcc $(FLAGS) -w -c $< -o $@

$(OUT)/%.o: %.cpp | $(OUT)
	$(CXX) -c $< -o $@

$(OUT):
	mkdir -p $@
