/* Leaves each number's base-4 digits on the stack, then hashes them from the top. */
typedef long long cell;
void print(long long);

static volatile cell bound = 1500000;
static cell stack[64], *top = stack;

static cell digits(cell n) {
    cell count = 0;
    for (; n; n >>= 2, count++) *top++ = n & 3;
    return count;
}

static cell mix(cell count) {
    cell hash = 0;
    for (; count > 0; count--) hash = hash * 7 + *--top;
    return hash;
}

void run(void) {
    cell total = 0;
    for (cell n = 1, end = bound; n < end; n++) total += mix(digits(n));
    print(total);
}
