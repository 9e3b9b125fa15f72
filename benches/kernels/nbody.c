/* A sun and four planets, moved in small steps. Prints the energy times 10^15, before and after. */
typedef long long cell;
void print(long long);

enum { BODIES = 5 };
static volatile cell steps = 600000;
static const double tick = 0.01;

static struct body {
    double x, y, z, vx, vy, vz, mass;
} bodies[BODIES] = {
    {0, 0, 0, 0, 0, 0, 39.5},
    {5, -1, -0.1, 0.6, 2.8, -0.02, 0.04},
    {8.5, 4, -0.4, -1, 1.8, 0.01, 0.01},
    {13, -15, -0.2, 1.1, 0.9, -0.01, 0.002},
    {15.5, -26, 0.2, 1, 0.6, -0.03, 0.002},
};

static double square(double x, double y, double z) {
    return x * x + y * y + z * z;
}

static void attract(struct body *a, struct body *b) {
    double dx = a->x - b->x, dy = a->y - b->y, dz = a->z - b->z;
    double squared = square(dx, dy, dz);
    double pull = tick / (squared * __builtin_sqrt(squared));
    double on_a = b->mass * pull, on_b = a->mass * pull;
    a->vx -= dx * on_a;
    a->vy -= dy * on_a;
    a->vz -= dz * on_a;
    b->vx += dx * on_b;
    b->vy += dy * on_b;
    b->vz += dz * on_b;
}

static void advance(void) {
    for (cell j = 0; j < BODIES; j++) {
        for (cell k = j + 1; k < BODIES; k++) attract(bodies + j, bodies + k);
    }
    for (struct body *a = bodies; a < bodies + BODIES; a++) {
        a->x += a->vx * tick;
        a->y += a->vy * tick;
        a->z += a->vz * tick;
    }
}

static double energy(void) {
    double sum = 0;
    for (struct body *a = bodies; a < bodies + BODIES; a++) {
        sum += 0.5 * a->mass * square(a->vx, a->vy, a->vz);
        for (struct body *b = a + 1; b < bodies + BODIES; b++) {
            sum -= a->mass * b->mass / __builtin_sqrt(square(a->x - b->x, a->y - b->y, a->z - b->z));
        }
    }
    return sum;
}

void run(void) {
    print((cell)(energy() * 1e15));
    for (cell left = steps; left > 0; left--) advance();
    print((cell)(energy() * 1e15));
}
