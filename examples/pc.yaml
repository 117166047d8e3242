# A PC: attributes, a power budget, quantities, several cards from a list, and a bundle discount.
currency: USD

variables:
  - name: cpu
    label: Processor
    group: Core
    values: [a4, a6, a8, a12, z6, z8, z16]
    labels: {a4: A 4-core, a6: A 6-core, a8: A 8-core, a12: A 12-core, z6: Z 6-core, z8: Z 8-core, z16: Z 16-core}
    prices: {a4: 119, a6: 229, a8: 389, a12: 579, z6: 199, z8: 349, z16: 549}
    skus: {a4: CPU-A4, a6: CPU-A6, a8: CPU-A8, a12: CPU-A12, z6: CPU-Z6, z8: CPU-Z8, z16: CPU-Z16}
    attributes:
      watts: {a4: 60, a6: 125, a8: 190, a12: 250, z6: 88, z8: 142, z16: 200}
      socket: {a4: a, a6: a, a8: a, a12: a, z6: z, z8: z, z16: z}
  - name: board
    label: Mainboard
    group: Core
    values: [a-mini, a-plain, a-pro, z-plain, z-pro]
    labels: {a-mini: A Mini, a-plain: A Standard, a-pro: A Pro, z-plain: Z Standard, z-pro: Z Pro}
    prices: {a-mini: 169, a-plain: 139, a-pro: 289, z-plain: 159, z-pro: 309}
    skus: {a-mini: MB-AM, a-plain: MB-AS, a-pro: MB-AP, z-plain: MB-ZS, z-pro: MB-ZP}
    attributes:
      watts: {a-mini: 30, a-plain: 35, a-pro: 45, z-plain: 35, z-pro: 45}
      socket: {a-mini: a, a-plain: a, a-pro: a, z-plain: z, z-pro: z}
      slots: {a-mini: 2, a-plain: 4, a-pro: 6, z-plain: 4, z-pro: 6}
  - name: gpu
    label: Graphics card
    description: A graphics card takes two slots.
    group: Core
    values: [none, g60, g70, g80, g90]
    labels: {none: On-board graphics, g60: G60, g70: G70, g80: G80, g90: G90}
    prices: {none: 0, g60: 299, g70: 579, g80: 1049, g90: 1799}
    skus: {g60: GPU-60, g70: GPU-70, g80: GPU-80, g90: GPU-90}
    attributes:
      watts: {none: 0, g60: 115, g70: 200, g80: 320, g90: 450}
  - name: case
    label: Case
    group: Case and power
    values: [mini, midi, tower]
    labels: {mini: Mini, midi: Midi, tower: Tower}
    descriptions: {mini: Room for one hard disk., midi: Room for three hard disks., tower: Room for six hard disks.}
    prices: {mini: 89, midi: 74, tower: 149}
  - name: cooler
    label: Cooler
    group: Case and power
    values: [stock, air, water]
    labels: {stock: Boxed fan, air: Air tower, water: Water loop}
    prices: {stock: 0, air: 43, water: 127}
    attributes:
      watts: {stock: 3, air: 5, water: 12}
  - name: psu
    label: Power supply
    group: Case and power
    values: [450, 650, 850, 1200]
    unit: W
    prices: {450: 49, 650: 79, 850: 127, 1200: 233}
  - name: module_gb
    label: Size of a module
    group: Memory
    values: [8, 16, 32]
    unit: GB
    attributes:
      each: {8: 27, 16: 47, 32: 91}
  - name: modules
    label: Modules
    group: Memory
    values: [1, 2, 4]
  - name: ssds
    label: Solid-state drives
    group: Storage
    range: {min: 1, max: 4}
  - name: disks
    label: Hard disks
    group: Storage
    range: {min: 0, max: 6}
  - name: cards
    label: Expansion cards
    group: Extras
    select: {min: 0, max: 3}
    values: [wifi, sound, capture, network]
    labels: {wifi: Wi-Fi, sound: Sound, capture: Video capture, network: 10 Gb network}
    prices: {wifi: 29, sound: 61, capture: 143, network: 97}
    skus: {wifi: EX-WIFI, sound: EX-SND, capture: EX-CAP, network: EX-NET}
    attributes:
      watts: {wifi: 4, sound: 6, capture: 10, network: 12}

constraints:
  - name: socket
    rule: cpu.socket == board.socket
    message: The processor must fit the board.
  - name: mini
    rule: case == 'mini' -> board == 'a-mini' and disks <= 1 and gpu not in ['g80', 'g90']
    message: The mini case takes the mini board, one hard disk and no long graphics card.
  - name: small board
    rule: board == 'a-mini' -> modules <= 2 and ssds <= 2
    message: The mini board takes two modules and two solid-state drives.
  - name: bays
    rule: case == 'midi' -> disks <= 3
    message: The midi case has three bays.
  - name: heat
    rule: cpu.watts > 150 -> cooler != 'stock'
    message: This processor runs too hot for the boxed fan.
  - name: capture
    rule: "'capture' in cards -> module_gb * modules >= 32"
    message: Video capture needs 32 GB of memory.
  - name: slots
    rule: 2 * (gpu != 'none') + count(cards) <= board.slots
    message: The board has too few slots.
  - name: power
    rule: >-
      cpu.watts + board.watts + gpu.watts + cooler.watts + 4 * modules + 7 * ssds + 9 * disks
      + sum(cards.watts) <= 0.8 * psu
    message: The load must stay within 80% of the power supply.

prices:
  - {name: memory, amount: modules * module_gb.each}
  - {name: drives, amount: 67 * ssds + 93 * disks}
  - {name: bundle, amount: -50, when: cpu == 'a12' and gpu == 'g90'}
