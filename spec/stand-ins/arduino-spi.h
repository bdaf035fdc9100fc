// stands in for: SPI.h
//
// Arduino's SPI library. Its methods take any arguments, as those of the streams do.
#ifndef CTLCHECK_ARDUINO_SPI_H
#define CTLCHECK_ARDUINO_SPI_H

#ifdef __cplusplus
extern "C++" {
#define CTLCHECK_METHOD(result, name) template <class... Arguments> result name(const Arguments &...)

class SPISettings {
public:
    CTLCHECK_METHOD(, SPISettings);
};

class SPIClass {
public:
    CTLCHECK_METHOD(, SPIClass);
    CTLCHECK_METHOD(bool, begin);
    CTLCHECK_METHOD(unsigned char, transfer);
    CTLCHECK_METHOD(unsigned short, transfer16);
    CTLCHECK_METHOD(void, transferBytes);
    CTLCHECK_METHOD(void, write);
    CTLCHECK_METHOD(void, writeBytes);
    void beginTransaction(SPISettings), endTransaction(), end();
    void setBitOrder(int), setDataMode(int), setClockDivider(int), setFrequency(unsigned long), usingInterrupt(int);
};
extern SPIClass SPI;
}
#endif
#endif
