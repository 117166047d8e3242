"""A product with a drawing that has every kind of shape, and a part within a part."""

import secrets

BANNERS = """
currency: EUR
context:
  - {name: customer, values: [retail, dealer], default: retail}
variables:
  - {name: motto, label: Motto, text: {max: 60}, default: Hello}
  - name: cloth
    label: Cloth
    values: [linen, silk]
    labels: {silk: "Silk <b>& gold</b>"}
    colours: {linen: "#EEDDCC", silk: crimson}
    images: {silk: "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="}
    attributes: {rate: {linen: 0.0137, silk: 0.0731}}
  - name: banner
    label: Cloths
    singular: banner
    repeat: {min: 1, max: 3}
    default: 2
    variables:
      - {name: width, label: Width, values: [1000, 1500], unit: mm}
      - name: eyelet
        label: Eyelets
        repeat: {max: 2}
        variables: [{name: brass, values: [false, true], prices: {true: 2}}]
    prices: [{name: cloth, amount: width * cloth.rate}]
outputs:
  - {name: each, label: Price each, value: total / count(banner), money: true}
drawing:
  description: "{count(banner)} banners of {cloth}"
  unit: mm
  shapes:
    - each: banner
      step: [width + 100, 0]
      shapes:
        - {rect: [0, 0, width, 600], fill: cloth}
        - {image: cloth, box: [0, 0, 200, 200]}
        - {text: "{motto}", at: [width / 2, 300], size: 150, width: width - 100}
        - {polygon: [[0, 0], [width / 2, -200], [width, 0]], fill: gold, opacity: 0.5}
        - {line: [[width, 600], [width + 100, 600]], dashed: true, when: next.width > 0}
        - each: eyelet
          step: [200, 0]
          shapes: [{circle: [100, 520, 60], fill: if brass then gold else silver}]
        - {measure: [[0, 600], [width, 600]], offset: 1}
"""
MARKUP = '</text><script>alert(1)</script><a href="x">&amp;'


def built_banners(http):
    """For a fixture: yields the name that they are in service under, and deletes them afterwards."""
    http.build(name := f"banners-{secrets.token_hex(4)}", BANNERS.encode(), max_bfrs=1)
    yield name
    http.delete(f"/v1/problems/{name}")
