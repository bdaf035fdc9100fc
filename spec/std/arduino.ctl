// Arduino: disabled interrupts, transactions on SPI and I2C, and calls in interrupts.

import "std/interrupts";
import "std/templates";

// Many programs have a delay of their own.
evidence include "Arduino.h", include "SPI.h", include "Wire.h", defined ARDUINO, call ::attachInterrupt*,
         call ::noInterrupts, call ::digitalWrite, call ::pinMode, call SPIClass::*, call TwoWire::*;

// These end only when an interrupt has run: the timer's, or that of the bus.
let arduino_blocks = call ::delay(_) | call TwoWire::endTransmission(...) | call TwoWire::requestFrom(...)
                   | call Stream::readBytes*(...) | call Stream::readString*(...) | call Stream::parse*(...)
                   | call HardwareSerial::flush(...);

declare call ::attachInterrupt(_, $f, _) | call ::attachInterruptArg(_, $f, _, _)
      | call ::timerAttachInterrupt*(_, $f, ...) | call ::touchAttachInterrupt*(_, $f, ...)
      | call ::timer1_attachInterrupt($f) | call TimerOne::attachInterrupt($f, ...)
      | call HardwareTimer::attachInterrupt(..., $f) | call IntervalTimer::begin($f, _)
    registers $f as interrupt;
declare function ::setup, ::loop runs as task;
declare call EspClass::restart() | call EspClass::deepSleep(...) halts;

// This is about the code between noInterrupts() and interrupts().
use mask(
    off      = call ::noInterrupts(),
    on       = call ::interrupts() | call ::sei() | call __enable_irq() | call __set_PRIMASK(_) | store global SREG = _,
    blocking = arduino_blocks,
) as arduino-interrupts;

// This is about the code between SPI.beginTransaction() and SPI.endTransaction(), which keeps others off the bus.
use section(enter = call SPIClass::beginTransaction(...), leave = call SPIClass::endTransaction()) as arduino-spi;

// A transmission on I2C is begun, and on some path it is not ended.
//
// Nothing is sent until endTransmission. On the ESP32 the bus also stays locked against other tasks.
//
// To mend it, call endTransmission on the path that the finding shows, or begin only once the data is ready.
rule arduino-wire-never-ended {
    message "a transmission on $bus is begun and never ended";
    severity warning;
    after call $bus.TwoWire::beginTransmission(_);
    require AF (call $bus.TwoWire::endTransmission(...) | at_halt);
}

// An interrupt handler calls delay, or waits for I2C or a serial port.
//
// Those wait for another interrupt, which cannot run until the handler has returned.
//
// To mend it, set a volatile flag and do the work in loop(). delayMicroseconds needs no interrupt.
rule arduino-blocks-in-interrupt {
    message "a blocking call is made in an interrupt";
    inside context interrupt;
    require AG !arduino_blocks;
    at forbidden call;
}
