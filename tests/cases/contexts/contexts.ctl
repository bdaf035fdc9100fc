declare call irq_attach(_, $f) | call IRQ_DEFINE(_, $f) registers $f as interrupt;
declare call notify_on(1, $f) registers $f as interrupt;
declare call task_create($f) registers $f as task;
declare store _->driver::on_irq = $f registers $f as interrupt;
declare section ".vectors*" registers as interrupt;
declare attribute interrupt, signal registers as interrupt;
declare function *_RxCallback runs as interrupt;
declare function *_isr may run as interrupt;

// A library's own wrapper.
rule naps { after call nap(_); require true; }

rule sleeps {
    inside context interrupt;
    require AG !(call delay(_) & !call delay(0));
    at forbidden call;
}

rule sleeps-in-section {
    after call enter();
    require A[!call delay(_) W call leave()];
}
