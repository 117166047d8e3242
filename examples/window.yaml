# A made-to-measure window: two measures, attributes, a conditional question and prices by formula.
currency: EUR

variables:
  - name: width
    label: Width
    description: The outer width of the frame.
    range: {min: 400, max: 3000}
    unit: mm
    default: 1200
    group: Size
  - name: height
    label: Height
    description: The outer height of the frame.
    range: {min: 400, max: 2500}
    unit: mm
    default: 1000
    group: Size
  - name: glass
    label: Glass
    group: Materials
    values: [double, triple, laminated]
    labels: {double: Double glazing, triple: Triple glazing, laminated: Laminated safety glass}
    descriptions:
      double: Two panes, up to 4.5 m².
      triple: Three panes for the best insulation, up to 3.5 m².
      laminated: Holds together when it breaks, up to 6 m².
    colours: {double: "#d5eaf5", triple: "#b5d9ec", laminated: "#c3e4de"}
    skus: {double: GL-2, triple: GL-3, laminated: GL-L}
    attributes:
      rate: {double: 150, triple: 210, laminated: 265}
      most_m2: {double: 4.5, triple: 3.5, laminated: 6.0}
  - name: frame
    label: Frame
    group: Materials
    values: [pvc, wood, aluminium]
    labels: {pvc: PVC, wood: Wood, aluminium: Aluminium}
    colours: {pvc: "#f7f7f4", wood: "#b9824e", aluminium: "#565e63"}
    skus: {pvc: FR-P, wood: FR-W, aluminium: FR-A}
    attributes:
      per_metre: {pvc: 12, wood: 31, aluminium: 44}
  - name: opening
    label: Opening
    group: Fittings
    values: [fixed, tilt-turn]
    labels: {fixed: Fixed, tilt-turn: Tilt and turn}
    prices: {tilt-turn: 85}
  - name: handle
    label: Handle
    group: Fittings
    when: opening != 'fixed'
    values: [plain, locking]
    labels: {plain: Plain, locking: With a lock}
    skus: {plain: HA-P, locking: HA-L}
    prices: {locking: 24.5}

constraints:
  - name: area
    rule: width * height <= glass.most_m2 * 1000000
    message: This glass is not made so large.
  - name: aspect
    rule: width <= 5 * height and height <= 5 * width
    message: The sides may differ fivefold at most.
  - name: sash
    rule: opening == 'tilt-turn' -> width <= 1400
    message: A wider sash would sag.

prices:
  - {name: base, amount: 80}
  - {name: glazing, amount: width * height / 1000000 * glass.rate}
  - {name: profile, amount: 2 * (width + height) / 1000 * frame.per_metre}

drawing:
  description: "A window of {width} by {height} mm. Frame: {frame}. Glass: {glass}. Opening: {opening}."
  unit: mm
  shapes:
    - {rect: [0, 0, width, height], fill: frame}
    - {rect: [50, 50, width - 100, height - 100], fill: glass, when: opening == 'fixed'}
    - when: opening == 'tilt-turn'
      shapes:
        - {rect: [40, 40, width - 80, height - 80], fill: frame}
        - {rect: [100, 100, width - 200, height - 200], fill: glass}
    # Light on the glass.
    - {line: [[0, 0], [0.16 * width, 0.2 * height]], at: [0.28 * width, 0.5 * height], stroke: "#ffffffaa",
       thickness: "min(width, height) / 50", repeat: 2, step: [0.03 * width, -0.06 * height]}
    # The dashed lines meet at the side that opens.
    - when: opening == 'tilt-turn'
      shapes:
        - {line: [[100, 100], [width - 100, height / 2], [100, height - 100]], dashed: true, stroke: slategray}
        - {line: [[100, 100], [width / 2, height - 100], [width - 100, 100]], dashed: true, stroke: slategray}
        - at: [width - 70, height / 2]
          shapes:
            - {rect: [-16, -35, 32, 70], radius: 14, fill: silver}
            - {rect: [-10, -120, 20, 130], radius: 10, fill: gainsboro}
            - {circle: [0, 0, 12], fill: goldenrod, when: handle == 'locking'}
    - {rect: [-40, -30, width + 80, 30], fill: "#d8d6d0"}
    - {measure: [[0, height], [width, height]], offset: 1}
    - {measure: [[0, 0], [0, height]], offset: -0.7}
