# Run-time support: traps. Compiled code calls north.trap.*, and faults arrive as signals.

	.set .LSIGBUS, 7
	.set .LSIGSEGV, 11
	.set .Lsi_code, 8
	.set .Lsi_addr, 16
	.set .Lcontext_rsp, 160
	.set .Lcontext_rip, 168
	.set .Lsignal_stack_bytes, 65536

	variable north.signal_stack, .Lsignal_stack_bytes, 16

	.section .rodata
	.balign 8
.Lsignal_stack:
	.quad north.signal_stack, 0, .Lsignal_stack_bytes
.Lcatch:			# SA_NODEFER | SA_ONSTACK | SA_RESTORER | SA_SIGINFO
	.quad north.fault, 0x4c000004, 0, 0
.Ldefault:
	.quad 0, 0, 0, 0

	routine north.catch_faults
	movl $.Lsignal_stack, %edi
	xorl %esi, %esi
	kernel .LSYS_sigaltstack
	movl $.Lcatch, %esi
	movl $.LSIGBUS, %edi
	call north.set_action
	movl $.LSIGSEGV, %edi
	jmp north.set_action
	end_routine north.catch_faults

# Gives signal %edi the action at %rsi.
	routine north.set_action
	xorl %edx, %edx
	movl $8, %r10d
	kernel .LSYS_rt_sigaction
	ret
	end_routine north.set_action

	.macro trap name
	routine north.trap.\name
	movl $north.words.\name, %r12d
	jmp north.blame_caller
	end_routine north.trap.\name
	.endm

	trap division_by_zero
	trap stack_underflow
	trap stack_overflow
	trap invalid_call

# The signal handler. It never returns.
	routine north.fault
	cmpl $0, .Lsi_code(%rsi)
	jle 2f
	movq .Lcontext_rip(%rdx), %rax
	cmpq $.Lprobe, %rax
	je north.report
	movq %rax, %r13
	movq .Lsi_addr(%rsi), %rcx
	movl $north.words.stack_overflow, %r12d
	movq %rcx, %rax
	subq north.call_guard, %rax
	cmpq $.Lcall_guard_bytes, %rax
	jb 1f
	.if .Lstack_cells
	cmpq $north.stack_guard, %rcx
	je 1f
	.endif
	movl $north.words.invalid_access, %r12d
1:	movq %r13, %rax
	subq $.Lcode, %rax
	cmpq $.Lcode_end - .Lcode, %rax
	jb .Lprobe
	movq .Lcontext_rsp(%rdx), %rsp
	jmp north.blame_caller
# One instruction may stand for a load and a store. If its address cannot be read, this faults
# again and the load is blamed. The store's place is listed under the instruction's second byte.
.Lprobe:
	movb (%rcx), %al
	incq %r13
	jmp north.report
2:	movl $.Ldefault, %esi		# somebody sent the signal, so die of it
	call north.set_action
	movl %edi, %esi
	kernel .LSYS_getpid
	movl %eax, %edi
	kernel .LSYS_kill
	ud2
	end_routine north.fault

# Reports the words at %r12 for the innermost call that compiled code has made.
	routine north.blame_caller
	movq north.call_guard, %rcx
	movabsq $.Lcall_guard_bytes + .Lcall_stack_bytes, %rax
	addq %rax, %rcx
1:	xorl %r13d, %r13d
	cmpq %rcx, %rsp
	jae north.report
	popq %r13
	decq %r13
	movq %r13, %rax
	subq $.Lcode, %rax
	cmpq $.Lcode_end - .Lcode, %rax
	jae 1b
	jmp north.report
	end_routine north.blame_caller

# Prints the place of the address %r13 and the words at %r12, and ends the run.
	routine north.report
	movl $north.signal_stack + .Lsignal_stack_bytes, %esp
	call north.flush
	movb $1, north.to_standard_error
	movb $.Lno_terminal, north.output_kind
	movl $north.places, %ebx
	xorl %ebp, %ebp
1:	cmpl (%rbx), %r13d
	jb 2f
	addq $4, %rbx
	movq %rbx, %rbp
	call north.next_number
	call north.next_number
	call north.next_number
	jmp 1b
2:	testq %rbp, %rbp
	je 3f
	movq %rbp, %rbx
	call north.next_number
	movl north.files(,%rax,4), %esi
	call north.type_counted
	call north.print_coordinate
	call north.print_coordinate
	movl $32, %eax
	call north.emit
3:	movq %r12, %rsi
	call north.type_counted
	call north.flush
	movl $.Ltrap_status, %edi
	kernel .LSYS_exit_group
	end_routine north.report

# Reads a LEB128 number at %rbx into %rax, and steps over it.
	routine north.next_number
	xorl %eax, %eax
	xorl %ecx, %ecx
1:	movzbl (%rbx), %edx
	incq %rbx
	btrl $7, %edx
	sbbl %esi, %esi
	shlq %cl, %rdx
	orq %rdx, %rax
	addl $7, %ecx
	testl %esi, %esi
	jne 1b
	ret
	end_routine north.next_number

# Prints the next number, with a colon in place of its newline.
	routine north.print_coordinate
	call north.next_number
	call north.print
	movq north.output_used, %rax
	movb $58, north.output-1(%rax)
	ret
	end_routine north.print_coordinate

# Prints the text that follows the 32-bit length at %rsi.
	routine north.type_counted
	movl (%rsi), %edx
	addq $4, %rsi
	jmp north.type
	end_routine north.type_counted

