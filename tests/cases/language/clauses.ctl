rule late-allocation {
    after call allocate(_) & !from *_init;
    require false;
}

// READY is the program's enumerator, and NO_WAIT its macro.
rule not-finished {
    after call start($channel) returns == READY;
    require AF call finish($channel);
}

rule waits {
    inside *_isr, tick;
    require AG (call receive(_) -> call receive(NO_WAIT));
}

rule not-given-back {
    after call take();
    provided EF call give();
    require AF call give();
}
