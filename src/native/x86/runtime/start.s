# Run-time support: the start and the end of a run.
#
# No routine keeps anything but return addresses on the call stack. That is how a fault inside one
# finds the word that called it. The translator defines the .L numbers that size the memory.

	.set .LSYS_write, 1
	.set .LSYS_mmap, 9
	.set .LSYS_mprotect, 10
	.set .LSYS_rt_sigaction, 13
	.set .LSYS_rt_sigprocmask, 14
	.set .LSYS_ioctl, 16
	.set .LSYS_getpid, 39
	.set .LSYS_clone, 56
	.set .LSYS_vfork, 58
	.set .LSYS_kill, 62
	.set .LSYS_sigaltstack, 131
	.set .LSYS_exit_group, 231
	.set .Lpage, 4096

# What descriptor 1 is.
	.set .Lunknown, 0
	.set .Lterminal, 1
	.set .Lno_terminal, 2

	.macro routine name
	.section .text.north, "ax", @progbits
	.p2align 4
	.type \name, @function
\name:
	.cfi_startproc
	.endm

	.macro end_routine name
	.cfi_endproc
	.size \name, . - \name
	.endm

	.macro variable name, bytes, alignment=8
	.bss
	.balign \alignment
\name:
	.zero \bytes
	.endm

	.macro kernel number
	movl $\number, %eax
	syscall
	.endm

	variable north.argc, 8
	variable north.argv, 8
	variable north.envp, 8
	variable north.passed, 8*.Lpassed_cells	# arguments and results that find no register
	variable north.call_guard, 8
	variable north.buffers_top, 8
	variable north.buffers_limit, 8

# The memory stack grows upward from north.stack to its guard page.
	.if .Lstack_cells
	variable north.stack_slack, 8*.Lstack_slack_cells, .Lpage
	variable north.stack, 8*.Lstack_cells
	variable north.stack_guard, .Lpage, .Lpage
	.endif

	.globl _start
	routine _start
	.cfi_undefined %rip
	movq (%rsp), %rax
	movq %rax, north.argc
	leaq 8(%rsp), %rcx
	movq %rcx, north.argv
	leaq 8(%rcx,%rax,8), %rcx
	movq %rcx, north.envp
	call north.catch_faults

	.if .Lzeroed_bytes
	movabsq $.Lzeroed_address, %rdi
	movabsq $.Lzeroed_bytes, %rsi
	call north.map
	.endif

	.if .Lbuffer_bytes
	xorl %edi, %edi
	movabsq $.Lbuffer_bytes + .Lbuffer_spare_bytes, %rsi
	call north.map
	movq %rax, north.buffers_top
	addq $.Lbuffer_bytes, %rax
	movq %rax, north.buffers_limit
	.endif

	.if .Lstack_cells
	movl $north.stack_guard, %edi
	movl $.Lpage, %esi
	call north.forbid
	movl $north.stack, %r15d
	.endif

	xorl %edi, %edi
	movabsq $.Lcall_guard_bytes + .Lcall_stack_bytes, %rsi
	call north.map
	movq %rax, north.call_guard
	leaq (%rax,%rsi), %rsp
	movq %rax, %rdi
	movl $.Lcall_guard_bytes, %esi
	call north.forbid
	call top_level
	end_routine _start

# Maps %rsi bytes, which cost nothing until touched, at %rdi unless that is zero. Gives %rax.
	routine north.map
	movl $3, %edx			# PROT_READ | PROT_WRITE
	movl $0x4022, %r10d		# MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE
	movq $-1, %r8
	xorl %r9d, %r9d
	kernel .LSYS_mmap
	testq %rax, %rax
	js 2f
	testq %rdi, %rdi
	je 1f
	cmpq %rax, %rdi
	jne 2f
1:	ret
2:	movl $north.words.no_memory, %r12d
	xorl %r13d, %r13d
	jmp north.report
	end_routine north.map

	.section .rodata
north.words.no_memory:
	.long 2f - 1f
1:	.ascii "error: the system refused the memory that this program needs\n"
2:

# Makes the %rsi bytes at %rdi a guard.
	routine north.forbid
	xorl %edx, %edx			# PROT_NONE
	kernel .LSYS_mprotect
	ret
	end_routine north.forbid

	routine north.exit
	call north.flush
	xorl %edi, %edi
	kernel .LSYS_exit_group
	end_routine north.exit
