rule bus { after call take(global bus); require AF call give(global bus); }
rule big-lock { after call lock(&global big); require AF call unlock(&global big); }
rule sleeps { after call lock(&global big); require A[!call nap() W call unlock(&global big)]; }
rule unanswered { message "$r is not answered"; inside *_handler(_, $r); require AF call answer($r); }
