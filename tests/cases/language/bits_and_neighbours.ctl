rule waits { after call request(has 0x6); require false; }
rule unsaved { after call mask() & !beside save; require false; }
rule unclosed { after call copy() & !beside CLOSE(1); require false; }
