// stands in for: Arduino.h WProgram.h esp32-hal*
//
// Arduino's basic types and constants. Its core for the ESP32 also brings in ESP-IDF and FreeRTOS.
#ifndef CTLCHECK_ARDUINO_H
#define CTLCHECK_ARDUINO_H

#include "esp-idf.h"

#if __has_include(<string.h>)
#include <math.h>
#include <string.h>
#endif

typedef uint8_t byte;
typedef bool boolean;
typedef unsigned word;

#ifndef LOW
#define LOW 0
#endif
#ifndef HIGH
#define HIGH 1
#endif
#ifndef PROGMEM
#define PROGMEM
#endif
#ifndef ARDUINO_ISR_ATTR
#define ARDUINO_ISR_ATTR
#endif
#ifndef ICACHE_RAM_ATTR
#define ICACHE_RAM_ATTR
#endif
#ifndef PSTR
#define PSTR(text) (text)
#endif
#ifndef F
#define F(text) (text)
#endif
#ifndef bitRead
#define bitRead(value, bit) ((value) >> (bit) & 1)
#endif
#ifndef bitSet
#define bitSet(value, bit) ((value) |= 1ul << (bit))
#endif
#ifndef bitClear
#define bitClear(value, bit) ((value) &= ~(1ul << (bit)))
#endif
#ifndef bitWrite
#define bitWrite(value, bit, set) ((set) ? bitSet(value, bit) : bitClear(value, bit))
#endif
#ifndef constrain
#define constrain(value, least, most) ((value) < (least) ? (least) : (value) > (most) ? (most) : (value))
#endif

#ifdef __cplusplus
extern "C" {
#endif
unsigned long millis(void), micros(void);
void delay(uint32_t milliseconds), delayMicroseconds(uint32_t), interrupts(void), noInterrupts(void);
void pinMode(uint8_t pin, uint8_t mode), digitalWrite(uint8_t pin, uint8_t level);
int digitalRead(uint8_t pin);
#ifdef __cplusplus
}
#endif
#endif
