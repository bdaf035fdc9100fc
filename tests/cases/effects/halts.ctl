rule left-off {
    after call irq_off();
    nesting call irq_off(), call irq_on();
    require AF (call irq_on() | at_halt);
}

rule halts-while-writing {
    after call flash_begin();
    require A[!at_halt W call flash_end()];
}
