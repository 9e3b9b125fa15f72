# Run-time support: buffered printing.

	.set .LEINTR, 4
	.set .LTCGETS, 0x5401
	.set .Lnumber_bytes, 32		# what a number's two 16-byte moves may write

	variable north.output_used, 8
	variable north.output_kind, 1
	variable north.to_standard_error, 1
	variable north.saved, 48
	variable north.untyped, 16	# the length and address of the text that is still to copy
	variable north.digits, 2*.Lnumber_bytes
	variable north.termios, 64
	variable north.output, .Loutput_bytes, 64

	.section .rodata
.Ldigit_pairs:
	.irpc tens, 0123456789
	.irpc units, 0123456789
	.byte 48 + \tens, 48 + \units
	.endr
	.endr

	.macro save_registers
	movq %rax, north.saved
	movq %rcx, north.saved+8
	movq %rdx, north.saved+16
	movq %rsi, north.saved+24
	movq %rdi, north.saved+32
	movq %r11, north.saved+40
	.endm

	.macro restore_registers
	movq north.saved, %rax
	movq north.saved+8, %rcx
	movq north.saved+16, %rdx
	movq north.saved+24, %rsi
	movq north.saved+32, %rdi
	movq north.saved+40, %r11
	.endm

# Writes out the buffer, or drops it on an error. Keeps every register.
	routine north.flush
	cmpq $0, north.output_used
	jne 1f
	ret
1:	save_registers
	movzbl north.to_standard_error, %edi
	incl %edi
	movl $north.output, %esi
	movq north.output_used, %rdx
2:	kernel .LSYS_write
	cmpq $-.LEINTR, %rax
	je 2b
	testq %rax, %rax
	jle 3f
	addq %rax, %rsi
	subq %rax, %rdx
	jne 2b
3:	movq $0, north.output_used
	restore_registers
	ret
	end_routine north.flush

# Flushes if descriptor 1 is a terminal. Keeps every register.
	routine north.end_line
	cmpb $.Lunknown, north.output_kind
	jne 2f
	save_registers
	movl $1, %edi
	movl $.LTCGETS, %esi
	movl $north.termios, %edx
	kernel .LSYS_ioctl
	movb $.Lterminal, north.output_kind
	testq %rax, %rax
	je 1f
	movb $.Lno_terminal, north.output_kind
1:	restore_registers
2:	cmpb $.Lterminal, north.output_kind
	je north.flush
	ret
	end_routine north.end_line

# Prints %al. Spoils %rcx.
	routine north.emit
	movq north.output_used, %rcx
	cmpq $.Loutput_bytes, %rcx
	je 1f
	movb %al, north.output(%rcx)
	incq %rcx
	movq %rcx, north.output_used
	cmpb $.Lno_terminal, north.output_kind
	jne 2f
	ret
1:	call north.flush
	jmp north.emit
2:	cmpb $10, %al
	je north.end_line
	ret
	end_routine north.emit

# The routines from here on spoil %rax, %rcx, %rdx, %rsi and %rdi.

# Prints %rax as a signed number, and a newline.
	routine north.print
	testq %rax, %rax
	jns north.print_unsigned
	movq %rax, %rdx
	movl $45, %eax
	call north.emit
	movq %rdx, %rax
	negq %rax
	jmp north.print_unsigned
	end_routine north.print

# Prints %rax and a newline. The digits are made in pairs, from the right.
	routine north.print_unsigned
	movl $north.digits + .Lnumber_bytes - 1, %esi
	movb $10, (%rsi)
	movq %rax, %rcx
1:	movq %rcx, %rdi
	shrq $2, %rcx
	movabsq $0x28f5c28f5c28f5c3, %rax	# 2^66 / 25, rounded up
	mulq %rcx
	movq %rdx, %rcx
	shrq $2, %rcx				# %rdi / 100
	imulq $100, %rcx, %rax
	subq %rax, %rdi
	movzwl .Ldigit_pairs(%rdi,%rdi), %eax
	subq $2, %rsi
	movw %ax, (%rsi)
	testq %rcx, %rcx
	jne 1b
	cmpl $10, %edi
	adcq $0, %rsi				# steps over a leading zero
	cmpq $.Loutput_bytes - .Lnumber_bytes, north.output_used
	jbe 2f
	call north.flush
2:	movq north.output_used, %rdi
	movups (%rsi), %xmm0
	movups 16(%rsi), %xmm1
	movups %xmm0, north.output(%rdi)
	movups %xmm1, north.output+16(%rdi)
	addq $north.digits + .Lnumber_bytes, %rdi
	subq %rsi, %rdi
	movq %rdi, north.output_used
	cmpb $.Lno_terminal, north.output_kind
	jne north.end_line
	ret
	end_routine north.print_unsigned

# Prints the %rdx bytes at %rsi.
	routine north.type
	testq %rdx, %rdx
	jle 4f
	movq %rdx, %xmm4			# north.move keeps %xmm4 and above
	movq %rsi, %xmm5
1:	movq north.output_used, %rdi
	movl $.Loutput_bytes, %ecx
	subq %rdi, %rcx
	cmpq %rdx, %rcx
	cmovg %rdx, %rcx			# what fits
	subq %rcx, %rdx
	movq %rdx, north.untyped
	leaq (%rsi,%rcx), %rax
	movq %rax, north.untyped+8
	leaq (%rdi,%rcx), %rax
	movq %rax, %xmm6			# counted only once it is copied, as that may fault
	movq %rcx, %rdx
	addq $north.output, %rdi
	call north.move
	movq %xmm6, north.output_used
	movq north.untyped, %rdx
	testq %rdx, %rdx
	je 2f
	call north.flush
	movq north.untyped+8, %rsi
	jmp 1b
2:	cmpb $.Lno_terminal, north.output_kind
	je 4f
	movq %xmm4, %rdx
	movq %xmm5, %rsi
3:	cmpb $10, -1(%rsi,%rdx)
	je north.end_line
	decq %rdx
	jne 3b
4:	ret
	end_routine north.type

