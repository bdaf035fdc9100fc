// Every name in these rules is a macro.
rule not-given {
    after call TAKE($s, _) returns == PASSED;
    require AF call GIVE($s);
}

rule not-restored {
    after call SAVE($l, $state);
    require AF call RESTORE($l, $state);
}

rule not-left {
    after call PORT_ENTER();
    require AF call PORT_LEAVE();
}

rule waits {
    after call PORT_ENTER();
    require A[!call TAKE(_, FOREVER) W call PORT_LEAVE()];
}
