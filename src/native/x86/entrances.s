# The ways into the part of the run-time support that is written in North.

	.set .Lcontext_rsp, 160
	.set .Lcontext_rip, 168

	.if (.Lis_linked | .Lis_object) == 0
	.globl _start
	routine _start
	.cfi_undefined %rip
	movq %rsp, %rax
	movl $north.plan, %edi
	movl $north.state, %esi
	call north.start
	movq %rax, %rsp
	movabsq $.Lstack_bottom, %r15
	call top_level
	end_routine _start
	.endif

	routine north.on_signal
	.cfi_undefined %rip
	movq %rsi, %rax
	movq .Lcontext_rip(%rdx), %rdi
	xorl %esi, %esi
	movq .Lcontext_rsp(%rdx), %r8
	jmp north.fault
	end_routine north.on_signal

# Blames the call that led here. The call stack may be nearly full, so the report uses another.
	.macro trap name, number
\name:
	movl $\number, %r8d
	jmp north.blame_caller
	.endm

	routine north.blame_caller
	popq %rax
	decq %rax
	xorl %edi, %edi
	movq %rsp, %rsi
	leaq north.signal_stack_top(%rip), %rsp
	jmp north.trap
	end_routine north.blame_caller

	.ifdef north.route_syscall
	routine north.route_for_caller
	movq %rsp, north.caller_stack(%rip)
	jmp north.route_syscall
	end_routine north.route_for_caller
	.endif
