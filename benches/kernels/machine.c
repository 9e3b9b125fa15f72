/* Interprets a random program for a machine with two registers. Prints them. */
typedef long long cell;
void print(long long);

enum { LENGTH = 64 };
static volatile cell rounds = 250000;
static unsigned char code[256];
static cell seed = 1;

static cell next_random(void) {
    return seed = seed * 48271 % 2147483647;
}

void run(void) {
    cell a = 1, b = 2, held;
    for (cell k = 0; k < LENGTH; k++) code[k] = next_random() & 7;
    code[LENGTH] = code[LENGTH + 1] = 8;
    for (cell round = 0, count = rounds; round < count; round++) {
        b += round & 255;
        for (cell pc = 0;;) {
            switch (code[pc++]) {
            case 0: a = (a + b) & 65535; continue;
            case 1: b ^= a; continue;
            case 2: a = a * 5 & 65535; continue;
            case 3: b >>= 1; continue;
            case 4: held = a, a = b, b = held; continue;
            case 5: a++; continue;
            case 6: b += code[pc]; continue;
            case 7: pc += a == 0; continue;
            }
            break;
        }
    }
    print(b);
    print(a);
}
