/* The part of Arduino that the tests call. */
#pragma once
#include "../common.h"

void noInterrupts(), interrupts(), delay(unsigned long), delayMicroseconds(unsigned);
void attachInterrupt(int line, void (*handler)(), int mode);
struct SPIClass { void beginTransaction(int settings), endTransaction(); };
struct TwoWire { void beginTransmission(int address); int endTransmission(bool stop = true); };
extern SPIClass SPI;
extern TwoWire Wire;
