let is_mutex($s) = made_by($s, call new_mutex() | call NEW_MUTEX() | call open_mutex(&$s) | call init_mutex($s));

rule mutex-kept {
    after call take($s) & is_mutex($s);
    require AF call give($s);
}

rule unknown-kept {
    after call take($s) & !is_mutex($s) & !used_by($s, call give_from_isr($s));
    require AF call give($s);
}
