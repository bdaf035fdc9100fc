// stands in for: Arduino.h WProgram.h WString.h Print.h Stream.h HardwareSerial.h esp32-hal*
//
// Arduino's basic types, constants, text and streams. Its core for the ESP32 also brings in ESP-IDF and FreeRTOS.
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
#ifndef DEC
#define DEC 10
#endif
#ifndef HEX
#define HEX 16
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

// C++ drops a whole statement for a call that it cannot resolve. So text and streams take any arguments.
extern "C++" {
#define CTLCHECK_METHOD(result, name) template <class... Arguments> result name(const Arguments &...)

class __FlashStringHelper;

class String {
public:
    CTLCHECK_METHOD(, String);
    CTLCHECK_METHOD(String, substring) const;
    CTLCHECK_METHOD(int, indexOf) const;
    CTLCHECK_METHOD(int, lastIndexOf) const;
    CTLCHECK_METHOD(bool, startsWith) const;
    CTLCHECK_METHOD(bool, concat);
    CTLCHECK_METHOD(void, replace);
    CTLCHECK_METHOD(void, remove);
    const char *c_str() const;
    unsigned length() const;
    bool isEmpty() const, endsWith(const String &) const, equals(const String &) const, reserve(unsigned);
    bool equalsIgnoreCase(const String &) const;
    long toInt() const;
    float toFloat() const;
    char charAt(unsigned) const, operator[](unsigned) const, &operator[](unsigned);
    void trim(), toLowerCase(), toUpperCase(), toCharArray(char *, unsigned size, unsigned from = 0) const;
    explicit operator bool() const;
    String &operator+=(const String &);
    friend String operator+(const String &, const String &);
    friend bool operator==(const String &, const String &);
    friend bool operator!=(const String &, const String &);
    friend bool operator<(const String &, const String &);
};

class Print {
public:
    CTLCHECK_METHOD(size_t, print);
    CTLCHECK_METHOD(size_t, println);
    CTLCHECK_METHOD(size_t, printf);
    size_t write(const char *), write(const char *, size_t);
    virtual size_t write(uint8_t), write(const uint8_t *, size_t);
    virtual int availableForWrite();
    virtual void flush();
    size_t write(int);
};

class Stream : public Print {
public:
    virtual int available(), read(), peek();
    virtual size_t readBytes(char *, size_t), readBytes(uint8_t *, size_t);
    String readString(), readStringUntil(char);
    void setTimeout(unsigned long);
};

class HardwareSerial : public Stream {
public:
    HardwareSerial(int port);
    CTLCHECK_METHOD(void, begin);
    CTLCHECK_METHOD(void, end);
    CTLCHECK_METHOD(bool, setPins);
    CTLCHECK_METHOD(void, onReceive);
    using Stream::read;
    size_t read(uint8_t *, size_t);
    size_t setRxBufferSize(size_t), setTxBufferSize(size_t);
    bool setRxTimeout(uint8_t), setRxFIFOFull(uint8_t);
    void updateBaudRate(unsigned long), setDebugOutput(bool);
    uint32_t baudRate();
    operator bool() const;
};
extern HardwareSerial Serial, Serial1, Serial2;
}
#endif
#endif
