/* The part of RODOS that the tests call. */
#pragma once
#include "../common.h"

namespace RODOS {
struct Semaphore {
    void enter();
    void leave();
};

class ScopeProtector {
    Semaphore *held;

public:
    explicit ScopeProtector(Semaphore *semaphore) : held(semaphore) { held->enter(); }
    ~ScopeProtector() { held->leave(); }
};

struct Thread {
    static bool suspendCallerUntil(long long time = -1, void *signaler = nullptr);
};

void hwDisableInterrupts();
void hwEnableInterrupts();
}

#define PROTECT_IN_SCOPE(semaphore) RODOS::ScopeProtector protector(&(semaphore))
