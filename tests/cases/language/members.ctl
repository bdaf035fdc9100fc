rule busy { after store $o->Base::busy = true; require AF store $o->Base::busy = false; }
rule big { after call global big.lock(); nesting call global big.lock(), call global big.unlock(); require AF call global big.unlock(); }
rule held { before call global big.unlock(); require AF call global big.lock(); }
rule ptr { after call global ns::ptr->lock(); require AF call global ns::ptr->unlock(); }
rule ref { after call pop(&$h) returns != 0; require AF call drop($h); }
rule ack { inside on_*($id); require AF call ack($id); }
