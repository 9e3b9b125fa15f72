// The routines for bulk and shared memory, and the words that reach into the memory stack. None
// changes x30: that is how a fault inside one finds the word that called it.

// Copies x0 bytes from x1 to x2. Spoils those, x3, x4 and v0 to v3.
// A short run is read whole, as two pieces that may overlap, before any of it is written.
	routine north.move
	add x3, x1, x0				// the end of the source
	add x4, x2, x0				// the end of the target
	cmp x0, #16
	b.gt 4f
	cmp x0, #8
	b.lt 1f
	ldr x0, [x1]
	ldr x3, [x3, #-8]
	str x0, [x2]
	str x3, [x4, #-8]
	ret
1:	cmp x0, #4
	b.lt 2f
	ldr w0, [x1]
	ldr w3, [x3, #-4]
	str w0, [x2]
	str w3, [x4, #-4]
	ret
2:	cmp x0, #1
	b.lt 3f
	ldrb w0, [x1]
	b.eq 5f
	ldrh w3, [x3, #-2]
	strh w3, [x4, #-2]
5:	strb w0, [x2]
3:	ret
4:	cmp x0, #32
	b.hi 6f
	ldr q0, [x1]
	ldr q1, [x3, #-16]
	str q0, [x2]
	str q1, [x4, #-16]
	ret
6:	sub x16, x2, x1
	cmp x16, x0
	b.lo 8f
	ldp q2, q3, [x3, #-32]			// upward: the last 32 bytes wait
7:	ldp q0, q1, [x1], #32
	stp q0, q1, [x2], #32
	sub x0, x0, #32
	cmp x0, #32
	b.hi 7b
	stp q2, q3, [x4, #-32]
	ret
8:	ldp q2, q3, [x1]			// downward: the first 32 bytes wait
9:	ldp q0, q1, [x3, #-32]!
	stp q0, q1, [x4, #-32]!
	sub x0, x0, #32
	cmp x0, #32
	b.hi 9b
	stp q2, q3, [x2]
	ret
	end_routine north.move

// Sets the x1 bytes at x2 to the low byte of x0. Spoils those, x3 and v0.
	routine north.fill
	add x3, x2, x1				// the end
	dup v0.16b, w0
	cmp x1, #16
	b.gt 4f
	cmp x1, #8
	b.lt 1f
	str d0, [x2]
	str d0, [x3, #-8]
	ret
1:	cmp x1, #4
	b.lt 2f
	str s0, [x2]
	str s0, [x3, #-4]
	ret
2:	cmp x1, #1
	b.lt 3f
	lsr x1, x1, #1
	strb w0, [x2]
	strb w0, [x2, x1]
	strb w0, [x3, #-1]
3:	ret
4:	cmp x1, #32
	b.hi 5f
	str q0, [x2]
	str q0, [x3, #-16]
	ret
5:	stp q0, q0, [x2], #32
	sub x1, x1, #32
	cmp x1, #32
	b.hi 5b
	stp q0, q0, [x3, #-32]
	ret
	end_routine north.fill

	routine north.fence
	dmb ish
	ret
	end_routine north.fence

// Stores x1 at x2 if that holds x0. Gives what it held in x0. Spoils x3.
// A cell that differs is stored back, so that a read-only one faults as on AMD64.
	routine north.compare_and_swap
	tst x2, #7
	b.ne north.trap.invalid_access
	dmb ish
1:	ldxr x3, [x2]
	cmp x3, x0
	csel x16, x1, x3, eq
	stxr w17, x16, [x2]
	cbnz w17, 1b
	dmb ish
	mov x0, x3
	ret
	end_routine north.compare_and_swap

	.if .Lstack_bottom

// Gives the depth of the memory stack in x0.
	routine north.depth
	sbfx x0, x28, #3, #29
	ret
	end_routine north.depth

// Puts the address of the cell that lies x0 below the top in x16, or traps.
	.macro find_cell
	sbfx x16, x28, #3, #29
	tbnz x16, #63, north.trap.stack_underflow
	cmp x0, x16
	b.hs north.trap.stack_underflow
	mvn x0, x0
	add x16, x28, x0, lsl #3
	.endm

// Gives that cell in x0.
	routine north.pick
	find_cell
	ldr x0, [x16]
	ret
	end_routine north.pick

// Moves that cell to the top. Spoils x0.
	routine north.roll
	find_cell
	ldr x0, [x16], #8
	b 2f
1:	ldr x17, [x16]
	str x17, [x16, #-8]
	add x16, x16, #8
2:	cmp x16, x28
	b.lo 1b
	str x0, [x28, #-8]
	ret
	end_routine north.roll

	.endif

	.text
