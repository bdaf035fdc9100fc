#include "stub.h"

/* arduino-interrupts */

void bad_masked_early_return(void) {
    noInterrupts(); // expect: arduino-interrupts-never-restored
    if (choice()) return;
    interrupts();
}

void ok_masked_early_return(void) {
    noInterrupts(); // ok: arduino-interrupts-never-restored
    if (choice()) { interrupts(); return; }
    interrupts();
}

void bad_masked_blocks(void) {
    noInterrupts(); // expect: arduino-interrupts-blocks-inside
    delay(1);
    interrupts();
}

void ok_masked_blocks_afterwards(void) {
    noInterrupts(); // ok: arduino-interrupts-blocks-inside
    interrupts();
    delay(1);
}

/* arduino-spi */

void bad_spi_early_return(void) {
    SPI.beginTransaction(0); // expect: arduino-spi-never-left
    if (choice()) return;
    SPI.endTransaction();
}

void ok_spi_early_return(void) {
    SPI.beginTransaction(0); // ok: arduino-spi-never-left
    if (choice()) { SPI.endTransaction(); return; }
    SPI.endTransaction();
}

void bad_spi_ended_twice(void) {
    SPI.beginTransaction(0);
    if (choice()) SPI.endTransaction();
    SPI.endTransaction(); // expect: arduino-spi-not-entered
}

void ok_spi_ended_once(void) {
    SPI.beginTransaction(0);
    if (choice()) work();
    SPI.endTransaction(); // ok: arduino-spi-not-entered
}

/* arduino-wire */

void bad_wire_early_return(void) {
    Wire.beginTransmission(8); // expect: arduino-wire-never-ended
    if (choice()) return;
    Wire.endTransmission();
}

void ok_wire_early_return(void) {
    Wire.beginTransmission(8); // ok: arduino-wire-never-ended
    if (choice()) { Wire.endTransmission(); return; }
    Wire.endTransmission();
}

/* arduino-blocks-in-interrupt */

static void bad_pressed() { delay(20); } // expect: arduino-blocks-in-interrupt
static void ok_pressed() { delayMicroseconds(20); } // ok: arduino-blocks-in-interrupt

void setup() {
    attachInterrupt(0, bad_pressed, 1);
    attachInterrupt(1, ok_pressed, 1);
    delay(100);
}
