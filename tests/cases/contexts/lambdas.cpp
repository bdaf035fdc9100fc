// spec: contexts.ctl
void delay(int), irq_attach(int, void (*)()), task_create(void (*)());

struct Radio {
    static void bad_method() { delay(1); } // expect: sleeps
    static void ok_method() { delay(1); }
    void start() { irq_attach(0, &Radio::bad_method); task_create(ok_method); }
};

void bad_lambdas() {
    irq_attach(1, [] { delay(1); }); // expect: sleeps
    auto named = [] { delay(2); }; // expect: sleeps
    irq_attach(2, named);
}

void ok_lambda() { task_create([] { delay(1); }); }
