% Counts the melody's tones: each note head gets its number, unless it is tied from the one before.
#(define (flow-tone-engraver start)
  (lambda (context)
   (let ((count start) (held #f) (tie #f))
     (make-engraver
      (listeners
       ((tie-event engraver event) (set! tie #t)))
      (acknowledgers
       ((note-head-interface engraver head source)
        (if (and (not held) (< count (vector-length flow-tones)))
            (begin
              (ly:grob-set-nested-property! head '(details flow-tone) count)
              (set! count (1+ count))))
        (set! held tie)))
      ((stop-translation-timestep engraver) (set! tie #f))))))

#(define (flow-line x1 y1 x2 y2 width colour)
   (stencil-with-color (make-line-stencil width x1 y1 x2 y2) colour))

#(define (flow-dot x y radius filled)
   (ly:stencil-translate
    (ly:stencil-add
     (stencil-with-color (make-circle-stencil radius flow-ring #t) flow-ink)
     (if filled
         empty-stencil
         (stencil-with-color (make-circle-stencil (- radius flow-ring) flow-ring #t) white)))
    (cons x y)))

#(define (flow-label grob text x y alignment)
   (let ((label (grob-interpret-markup
                 grob (markup #:with-color flow-label-colour #:fontsize flow-label-size text))))
     (ly:stencil-translate (ly:stencil-aligned-to label X alignment) (cons x y))))

% The tones that start in this system, as (number . centre of the head), from left to right.
#(define (flow-heads grob)
   (let* ((system (ly:grob-system grob))
          (origin (ly:grob-relative-coordinate grob system X)))
     (sort
      (filter-map
       (lambda (head)
         (let ((number (and (grob::has-interface head 'note-head-interface)
                            (assq-ref (ly:grob-property head 'details) 'flow-tone))))
           (and number
                (cons number (- (interval-center (ly:grob-extent head system X)) origin)))))
       (ly:grob-array->list (ly:grob-object system 'all-elements)))
      car<)))

% The lines into a tone. Across a line break, half of each goes on either side.
#(define (flow-lines-into number heads margin)
   (let* ((tone (and (< number (vector-length flow-tones)) (vector-ref flow-tones number)))
          (from (and tone (fourth tone) (assv-ref heads (1- number))))
          (to (assv-ref heads number)))
     (map
      (lambda (line)
        (apply
         (lambda (start end width colour)
           (let ((middle (/ (+ start end) 2)))
             (flow-line (or from (- to flow-lead-in)) (if from start middle)
                        (or to margin) (if to end middle)
                        width colour)))
         line))
      (if (or from to) (third tone) '()))))

#(define (flow-column grob number x)
   (let ((tone (vector-ref flow-tones number)))
     (cons (flow-label grob (first tone) x flow-figure-baseline CENTER)
           (map (lambda (dot) (apply flow-dot x dot)) (second tone)))))

#(define (flow-upright number x)
   (let ((dots (second (vector-ref flow-tones number))))
     (flow-line x (car (first dots)) x (car (last dots)) flow-guide flow-guide-colour)))

#(define (flow-axis grob margin)
   (cons (flow-label grob "Φ" 0 flow-figure-baseline LEFT)
         (append-map
          (lambda (guide)
            (let ((y (first guide)))
              (list (flow-line flow-label-width y margin y flow-guide flow-guide-colour)
                    (flow-label grob (second guide) 0 (- y 0.45) LEFT))))
          flow-guides)))

#(define (flow-diagram grob)
   (let* ((margin (cdr (ly:stencil-extent (ly:staff-symbol::print grob) X)))
          (heads (flow-heads grob))
          (numbers (if (null? heads) '() (iota (1+ (length heads)) (caar heads)))))
     (apply ly:stencil-add
            (append
             (flow-axis grob margin)
             (map (lambda (head) (flow-upright (car head) (cdr head))) heads)
             (append-map (lambda (number) (flow-lines-into number heads margin)) numbers)
             (append-map (lambda (head) (flow-column grob (car head) (cdr head))) heads)))))

\paper {
    ragged-bottom = ##t
    system-system-spacing.padding = 4
    score-markup-spacing = #'((padding . 2.5) (stretchability . 0))
}

\layout {
    \context {
        \type Engraver_group
        \name FlowLines
        \consists Axis_group_engraver
        \consists Staff_symbol_engraver
        \override StaffSymbol.stencil = #flow-diagram
        \override StaffSymbol.Y-extent = #(cons 0 flow-height)
        \override StaffSymbol.vertical-skylines =
            #(ly:make-unpure-pure-container ly:grob::simple-vertical-skylines-from-extents
                                            ly:grob::pure-simple-vertical-skylines-from-extents)
        \override VerticalAxisGroup.staff-affinity = #UP
        \override VerticalAxisGroup.nonstaff-relatedstaff-spacing = #'((padding . 1))
    }
    \context {
        \Voice
        % Room for a figure under every note.
        \override NoteHead.extra-spacing-width = #'(-0.5 . 0.5)
        \override NoteHead.extra-spacing-height = #'(-inf.0 . +inf.0)
    }
    \context {
        \Score
        \accepts FlowLines
        \remove System_start_delimiter_engraver
        \override SpacingSpanner.shortest-duration-space = 2.7
    }
}

\midi {
    \context { \Devnull \name FlowLines }
    \context { \Score \accepts FlowLines }
}
