
# The ways in from C and out to it. `entrances.rs` writes each entrance in the macros.

# Over the return address, an entrance's frame has the place of the call that led into C.
	.macro enter_from_c
	movq %fs:0, %rax
	cmpq north.c_thread(%rip), %rax
	jne north.refuse_caller
	pushq %r15
	.cfi_adjust_cfa_offset 8; .cfi_rel_offset %r15, 0
	movq north.c_cells(%rip), %r15
	pushq %r15
	pushq north.c_stack(%rip)
	pushq north.c_site(%rip)
	.cfi_adjust_cfa_offset 24
	.endm

	.macro take_cell from, to
	movq \from, \to
	.endm

	.macro take_float number, to
	movq %xmm\number, \to
	.endm

	.macro take_stacked cell, to
	movq 40+8*\cell(%rsp), \to
	.endm

	.macro pass_on from, cell
	movq \from, north.passed+8*\cell(%rip)
	.endm

	.macro return_to_c is_float
	cmpq $0, north.used(%rip)
	je 1f
	call north.flush_for_c
1:	popq north.c_site(%rip)
	popq north.c_stack(%rip)
	popq north.c_cells(%rip)
	popq %r15
	.cfi_adjust_cfa_offset -32; .cfi_restore %r15
	.if \is_float
	movq %rax, %xmm0
	.endif
	ret
	.endm

# Keeps C's arguments and its result. Writing touches no vector register.
	routine north.flush_for_c
	.irp register, rax, rdi, rsi, rdx, rcx, r8, r9
	pushq %\register
	.cfi_adjust_cfa_offset 8
	.endr
	call north.flush
	.irp register, r9, r8, rcx, rdx, rsi, rdi, rax
	popq %\register
	.cfi_adjust_cfa_offset -8
	.endr
	ret
	end_routine north.flush_for_c

	.if .Lis_linked | .Lis_object

# Takes the arguments of `main`. The top level saves no register, so this saves them all.
	routine north.begin
	.if .Lis_object
	.pushsection .init_array, "aw"
	.balign 8
	.quad north.begin
	.popsection
	.else
	.globl main
main:
	.endif
	.cfi_undefined %rip
	.irp register, rbx, rbp, r12, r13, r14, r15
	pushq %\register
	.endr
	movq %rsp, north.first_stack(%rip)
	movq %fs:0, %rax
	movq %rax, north.c_thread(%rip)
	movslq %edi, %rax
	movq %rsi, %rdi
	movq %rdx, %rsi
	leaq north.plan(%rip), %r8
	leaq north.state(%rip), %r9
	call north.start_in_c
	.if .Lis_linked
	movq %rax, %rsp
	.endif
	movq north.c_cells(%rip), %r15
	call north.top_level
	end_routine north.begin

# The top level ends here. C may still call the exports.
	routine north.end
	.cfi_undefined %rip
	call north.flush
	movq %r15, north.c_cells(%rip)
	movq $0, north.c_site(%rip)
	.if .Lis_linked
	andq $-16, %rsp
	xorl %edi, %edi
	call exit@PLT
	.else
	movq north.first_stack(%rip), %rsp
	.irp register, r15, r14, r13, r12, rbp, rbx
	popq %\register
	.endr
	ret
	.endif
	end_routine north.end

	.endif
