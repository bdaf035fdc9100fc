let take($h) = store $h->Lock = LOCKED | call TAKE($h);
let give($h) = store $h->Lock = UNLOCKED;

rule leak { message "$h stays locked"; after take($h); nesting take($h), give($h); require AF give($h); }
rule selected { after store global GPIOA->BRR = 16; require AF store global GPIOA->BSRR = 16; }
rule busy { after store global busy = 1; require AF store global busy = 0; }
rule unlocked-flash { after store global flash.key = 7; require AF store global flash.key = 0; }
rule port { after store global PORTB = 1; require AF store global PORTB = 0; }
rule counts { inside *_isr; require AG !store _->Bus::count = _; }
rule hidden { inside *_quiet; require AG !store _->Lock = LOCKED | EF call TAKE(_) & false; }
