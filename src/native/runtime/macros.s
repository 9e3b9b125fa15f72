
	.macro routine name
	.text
	.p2align 4
	.type \name, @function
\name:
	.cfi_startproc
	.endm

	.macro end_routine name
	.cfi_endproc
	.size \name, . - \name
	.endm

