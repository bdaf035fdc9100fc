declare function *_handler runs as interrupt;
declare function *_task runs as task;
declare call in_isr() | call read_ipsr() | call IN_ISR() returns != 0 in interrupt;
declare call in_isr() returns == 0 in task;
declare read ICSR & ACTIVE returns != 0 in interrupt;

rule sleeps { inside context interrupt; require AG !call nap(); }
rule spins { inside context task; require AG !call spin(); }
