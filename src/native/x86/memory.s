# The routines for bulk and shared memory, and the words that reach into the memory stack. None keeps
# anything on the call stack: that is how a fault inside one finds the word that called it.

	.set .Lstring_threshold, 1024	# from this size on, "rep" repays its slow start

# Copies %rdx bytes from %rsi to %rdi. Spoils those, %rax, %rcx and %xmm0 to %xmm3.
# A short run is read whole, as two pieces that may overlap, before any of it is written.
	routine north.move
	cmpq $16, %rdx
	jg 4f
	cmpq $8, %rdx
	jl 1f
	movq (%rsi), %rax
	movq -8(%rsi,%rdx), %rcx
	movq %rax, (%rdi)
	movq %rcx, -8(%rdi,%rdx)
	ret
1:	cmpq $4, %rdx
	jl 2f
	movl (%rsi), %eax
	movl -4(%rsi,%rdx), %ecx
	movl %eax, (%rdi)
	movl %ecx, -4(%rdi,%rdx)
	ret
2:	cmpq $1, %rdx
	jl 3f
	movzbl (%rsi), %eax
	je 5f
	movzwl -2(%rsi,%rdx), %ecx
	movw %cx, -2(%rdi,%rdx)
5:	movb %al, (%rdi)
3:	ret
4:	movups (%rsi), %xmm0
	movups -16(%rsi,%rdx), %xmm3
	cmpq $32, %rdx
	jbe 6f
	movups 16(%rsi), %xmm1
	movups -32(%rsi,%rdx), %xmm2
	cmpq $64, %rdx
	ja 7f
	movups %xmm1, 16(%rdi)
	movups %xmm2, -32(%rdi,%rdx)
6:	movups %xmm0, (%rdi)
	movups %xmm3, -16(%rdi,%rdx)
	ret
7:	movq %rdi, %rax
	subq %rsi, %rax
	cmpq %rdx, %rax
	jb .Lmove_downward
	cmpq $.Lstring_threshold, %rdx
	jb .Lmove_upward
	cmpq $-64, %rax			# "rep" crawls when the source is just above the target
	ja .Lmove_upward
	movq %rdx, %rcx
	rep movsb
	ret
.Lmove_upward:				# the last 32 bytes wait in %xmm2 and %xmm3
	subq $32, %rdx
	xorl %ecx, %ecx
1:	movups (%rsi,%rcx), %xmm0
	movups 16(%rsi,%rcx), %xmm1
	movups %xmm0, (%rdi,%rcx)
	movups %xmm1, 16(%rdi,%rcx)
	addq $32, %rcx
	cmpq %rdx, %rcx
	jb 1b
	movups %xmm2, (%rdi,%rdx)
	movups %xmm3, 16(%rdi,%rdx)
	ret
.Lmove_downward:			# the first 32 bytes wait in %xmm0 and %xmm1
	movups -16(%rsi,%rdx), %xmm3
	movups -32(%rsi,%rdx), %xmm2
	movups %xmm3, -16(%rdi,%rdx)
	movups %xmm2, -32(%rdi,%rdx)
	subq $32, %rdx
	cmpq $32, %rdx
	ja .Lmove_downward
	movups %xmm0, (%rdi)
	movups %xmm1, 16(%rdi)
	ret
	end_routine north.move

# Sets the %rdx bytes at %rdi to %al. Spoils those, %rcx and %xmm0.
	routine north.fill
	cmpq $4, %rdx
	jl 2f
	movzbl %al, %eax
	imull $0x01010101, %eax, %eax
	movd %eax, %xmm0
	pshufd $0, %xmm0, %xmm0
	cmpq $16, %rdx
	ja 4f
	cmpq $8, %rdx
	jb 1f
	movq %xmm0, (%rdi)
	movq %xmm0, -8(%rdi,%rdx)
	ret
1:	movl %eax, (%rdi)
	movl %eax, -4(%rdi,%rdx)
	ret
2:	testq %rdx, %rdx
	jle 3f
	movb %al, (%rdi)
	movb %al, -1(%rdi,%rdx)
	shrq $1, %rdx
	movb %al, (%rdi,%rdx)
3:	ret
4:	cmpq $.Lstring_threshold, %rdx
	jae 7f
	movups %xmm0, (%rdi)
	cmpq $32, %rdx
	ja 5f
	movups %xmm0, -16(%rdi,%rdx)
	ret
5:	movups %xmm0, 16(%rdi)
6:	movups %xmm0, -16(%rdi,%rdx)
	movups %xmm0, -32(%rdi,%rdx)
	subq $32, %rdx
	cmpq $32, %rdx
	ja 6b
	ret
7:	movq %rdx, %rcx
	rep stosb
	ret
	end_routine north.fill

	routine north.fence
	mfence
	ret
	end_routine north.fence

# Stores %rdi at %rsi if that holds %rax. Gives what it held in %rax.
	routine north.compare_and_swap
	testb $7, %sil
	jne north.trap.invalid_access
	lock cmpxchgq %rdi, (%rsi)
	ret
	end_routine north.compare_and_swap

	.if .Lstack_bottom

# Gives the depth of the memory stack in %rax.
	routine north.depth
	movslq %r15d, %rax
	sarq $3, %rax
	ret
	end_routine north.depth

# Puts the address of the cell that lies %rax below the top in %rcx, or traps.
	.macro find_cell
	movl %r15d, %ecx
	testl %ecx, %ecx
	jle north.trap.stack_underflow
	shrq $3, %rcx
	cmpq %rcx, %rax
	jae north.trap.stack_underflow
	notq %rax
	leaq (%r15,%rax,8), %rcx
	.endm

# Gives that cell in %rax. Spoils %rcx.
	routine north.pick
	find_cell
	movq (%rcx), %rax
	ret
	end_routine north.pick

# Moves that cell to the top. Spoils %rax, %rcx and %rdx.
	routine north.roll
	find_cell
	movq (%rcx), %rax
	jmp 2f
1:	movq (%rcx), %rdx
	movq %rdx, -8(%rcx)
2:	addq $8, %rcx
	cmpq %r15, %rcx
	jb 1b
	movq %rax, -8(%r15)
	ret
	end_routine north.roll

	.endif

	.text
