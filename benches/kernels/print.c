/* Prints many numbers. */
typedef long long cell;
void print(long long);

static volatile cell count = 1000000;

void run(void) {
    for (cell k = 0, end = count; k < end; k++) print(k * k);
}
