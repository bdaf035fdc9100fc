struct chip;
void spi_select(struct chip *chip), spi_deselect(struct chip *chip);
int spi_transfer(int byte);

int sensor_read(struct chip *sensor, int address) {
    spi_select(sensor); // expect: still-selected
    if (spi_transfer(address) < 0)
        return -1;
    int value = spi_transfer(0);
    spi_deselect(sensor);
    return value;
}
