// stands in for: Wire.h
//
// Arduino's I2C library. Its methods take any arguments, as those of the streams do.
#ifndef CTLCHECK_ARDUINO_WIRE_H
#define CTLCHECK_ARDUINO_WIRE_H

#ifdef __cplusplus
extern "C++" {
#define CTLCHECK_METHOD(result, name) template <class... Arguments> result name(const Arguments &...)

class TwoWire {
public:
    CTLCHECK_METHOD(, TwoWire);
    CTLCHECK_METHOD(bool, begin);
    CTLCHECK_METHOD(bool, setPins);
    CTLCHECK_METHOD(unsigned, requestFrom);
    CTLCHECK_METHOD(unsigned, write);
    CTLCHECK_METHOD(unsigned, readBytes);
    void beginTransmission(int address), flush(), setTimeOut(unsigned), onReceive(void (*)(int)), onRequest(void (*)());
    unsigned char endTransmission(bool stop = true);
    bool end(), setClock(unsigned long);
    int available(), read(), peek();
};
extern TwoWire Wire, Wire1;
}
#endif
#endif
