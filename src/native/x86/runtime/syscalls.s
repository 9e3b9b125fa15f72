# Run-time support: the program's system calls, under the rules that every engine follows.

	.set .LEFAULT, 14

	.macro refuse number
	cmpl $\number, %eax
	je 3f
	.endm

# Takes and spoils the same registers as the syscall instruction.
	routine north.syscall
	call north.flush
	cmpl $.LSYS_write, %eax
	jbe 2f
	movb $.Lunknown, north.output_kind	# the call may replace descriptor 1
	for_refused_calls refuse
	cmpl $.LSYS_rt_sigaction, %eax
	je north.sigaction
	cmpl $.LSYS_vfork, %eax
	je north.vfork
	cmpl $.LSYS_clone, %eax
	jne 2f
	movl %edi, %ecx
	andl $.Lrefused_clone_flags, %ecx
	orq %rsi, %rcx				# the child's stack
	jne 3f
2:	syscall
	ret
3:
.Lrefuse:
	movq $-.Lrefusal_errno, %rax
	ret
	end_routine north.syscall

	routine north.vfork
	save_registers
	movl $.Lvfork_flags, %edi
	xorl %esi, %esi
	kernel .LSYS_clone
	movq %rax, north.saved
	restore_registers
	ret
	end_routine north.vfork

# Refuses a handler, and anything to do with the signals that report traps.
	routine north.sigaction
	cmpl $.LSIGSEGV, %edi
	je .Lrefuse
	cmpl $.LSIGBUS, %edi
	je .Lrefuse
	testq %rsi, %rsi
	je 1f
	save_registers				# This call reads the word at %rsi, and then fails
	movq %r10, %xmm0			# for its wrong operation: it tells a bad address.
	movl $-1, %edi
	movl $8, %r10d
	kernel .LSYS_rt_sigprocmask
	cmpq $-.LEFAULT, %rax
	movq %xmm0, %r10
	restore_registers
	je 1f
	cmpq $1, (%rsi)				# SIG_DFL is 0 and SIG_IGN is 1
	ja .Lrefuse
1:	syscall
	ret
	end_routine north.sigaction
