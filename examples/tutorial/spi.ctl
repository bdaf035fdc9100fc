// A chip is selected, and on some path it stays so.
rule still-selected {
    message "$chip is selected and never deselected";
    after call spi_select($chip);
    require AF call spi_deselect($chip);
}
