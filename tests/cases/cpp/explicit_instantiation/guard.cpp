#include "guard.h"

template <class M> Guard<M>::Guard(M &x) : held(x) { held.lock(); }
template <class M> Guard<M>::~Guard() { held.unlock(); }
template struct Guard<Mutex>;
