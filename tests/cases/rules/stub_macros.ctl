// Every name in these rules is a macro.
rule not-released {
    after call LOCK($m);
    require AF (call UNLOCK($m) | call UNLOCK_SIZED($m) | call UNLOCK_USED($m) | call UNLOCK_EMPTY($m));
}

rule not-unmasked {
    after call MASK();
    require AF call UNMASK(_);
}

rule not-masked {
    before call UNMASK(_);
    require AF call MASK();
}

rule not-resumed {
    after call SUSPEND();
    require AF call RESUME();
}

rule waits {
    after call MASK();
    require A[(!call GET(_, _) | call GET(_, 0)) W call UNMASK(_)];
}
