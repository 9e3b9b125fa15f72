// The ways into the part of the run-time support that is written in North.

	.set .Lcontext_x30, 424
	.set .Lcontext_sp, 432
	.set .Lcontext_pc, 440

	.macro locate to, symbol
	adrp \to, \symbol
	add \to, \to, :lo12:\symbol
	.endm

	.macro find_variables
	adrp x27, north.variables
	ldr x27, [x27, :lo12:north.variables]
	.endm

	.if (.Lis_linked | .Lis_object) == 0
	.globl _start
	routine _start
	.cfi_undefined x30
	mov x0, sp
	locate x1, north.plan
	locate x2, north.state
	bl north.start
	mov sp, x0
	find_variables
	mov x28, #.Lstack_bottom
	bl top_level
	end_routine _start
	.endif

	routine north.on_signal
	.cfi_undefined x30
	mov x0, x1
	ldr x1, [x2, #.Lcontext_pc]
	ldr x3, [x2, #.Lcontext_sp]
	ldr x2, [x2, #.Lcontext_x30]
	b north.fault
	end_routine north.on_signal

// Blames the call that led here, and finds its link in x1. The call stack may be nearly full, so the report uses another.
	.macro trap name, number
\name:
	mov x3, #\number
	b north.blame_caller
	.endm

	routine north.blame_caller
	sub x0, x30, #4
	mov x2, sp
	locate x16, north.signal_stack_top
	mov sp, x16
	b north.trap
	end_routine north.blame_caller

	.ifdef north.route_syscall
	routine north.route_for_caller
	locate x16, north.caller_link
	mov x17, sp
	stp x30, x17, [x16]
	b north.route_syscall
	end_routine north.route_for_caller
	.endif
