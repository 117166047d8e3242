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
    skus: {double: GL-2, triple: GL-3, laminated: GL-L}
    attributes:
      rate: {double: 150, triple: 210, laminated: 265}
      most_m2: {double: 4.5, triple: 3.5, laminated: 6.0}
  - name: frame
    label: Frame
    group: Materials
    values: [pvc, wood, aluminium]
    labels: {pvc: PVC, wood: Wood, aluminium: Aluminium}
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
