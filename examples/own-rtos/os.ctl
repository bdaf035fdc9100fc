import "std/templates";

let take($s) = call os_take($s, _) returns == 0;
let give($s) = call os_give($s);
let blocks = call os_sleep(_) | call os_take(_, _) & !call os_take(_, 0);

use section(enter = call os_irq_off(), leave = call os_irq_on(), blocking = blocks) as os-irq;

// A mutex is taken, and on some path it is not given back.
rule os-mutex-never-given {
    message "$s is taken and never given back";
    after take($s) & made_by($s, call os_mutex_new());
    nesting take($s), give($s);
    require AF give($s);
}

declare call os_irq_attach(_, $f) registers $f as interrupt;
declare call os_task_start($f) registers $f as task;

// An interrupt handler sleeps or waits.
rule os-blocks-in-interrupt {
    message "a blocking call is made in an interrupt";
    inside context interrupt;
    require AG !blocks;
    at forbidden call;
}

declare call os_in_irq() steady;
declare call os_in_irq() returns != 0 in interrupt;
declare call os_task_exit() ends thread;
