<?xml version="1.0" encoding="UTF-8"?>
<xmcda xmlns="http://www.decision-deck.org/2021/XMCDA-4.0.0">
<alternatives>
  <alternative id="a"></alternative>
  <alternative id="made up"><type>fictive</type></alternative>
  <alternative id="b"></alternative>
  <alternative id="c"></alternative>
  <alternative id="d"></alternative>
</alternatives>
<criteria>
  <criterion id="price"></criterion>
  <criterion id="warmth"></criterion>
  <criterion id="brand"></criterion>
  <criterion id="state"></criterion>
</criteria>
<criteriaSets>
  <criteriaSet id="Cost"><element><criterionID>price</criterionID></element></criteriaSet>
</criteriaSets>
<performanceTable>
  <alternativePerformances><alternativeID>a</alternativeID><performance><criterionID>price</criterionID><values><value><real>100.1</real></value></values></performance><performance><criterionID>warmth</criterionID><values><value><integer>21</integer></value></values></performance><performance><criterionID>brand</criterionID><values><value><label>Ash</label></value></values></performance><performance><criterionID>state</criterionID><values><value><label>3</label></value></values></performance></alternativePerformances>
  <alternativePerformances><alternativeID>made up</alternativeID><performance><criterionID>price</criterionID><values><value><integer>200</integer></value></values></performance><performance><criterionID>warmth</criterionID><values><value><integer>20</integer></value></values></performance><performance><criterionID>brand</criterionID><values><value><label>Ash</label></value></values></performance><performance><criterionID>state</criterionID><values><value><label>2</label></value></values></performance></alternativePerformances>
  <alternativePerformances><alternativeID>b</alternativeID><performance><criterionID>price</criterionID><values><value><integer>250</integer></value></values></performance><performance><criterionID>warmth</criterionID><values><value><NA/></value></values></performance><performance><criterionID>brand</criterionID><values><value><label>Elm</label></value></values></performance><performance><criterionID>state</criterionID><values><value><label>2</label></value></values></performance></alternativePerformances>
  <alternativePerformances><alternativeID>c</alternativeID><performance><criterionID>price</criterionID><values><value><integer>300</integer></value></values></performance><performance><criterionID>warmth</criterionID><values><value><integer>25</integer></value></values></performance><performance><criterionID>brand</criterionID><values><value><label>Ash</label></value></values></performance><performance><criterionID>state</criterionID><values><value><label>2</label></value></values></performance></alternativePerformances>
  <alternativePerformances><alternativeID>d</alternativeID><performance><criterionID>price</criterionID><values><value><integer>450</integer></value></values></performance><performance><criterionID>warmth</criterionID><values><value><integer>17</integer></value></values></performance><performance><criterionID>brand</criterionID><values><value><label>Elm</label></value></values></performance><performance><criterionID>state</criterionID><values><value><label>1</label></value></values></performance></alternativePerformances>
</performanceTable>
<categories>
  <category id="no"></category>
  <category id="maybe"></category>
  <category id="yes"></category>
</categories>
<alternativesAssignments>
  <alternativeAssignment><alternativeID>a</alternativeID><categoryID>yes</categoryID></alternativeAssignment>
  <alternativeAssignment><alternativeID>b</alternativeID><categoriesInterval><lowerBound><categoryID>maybe</categoryID></lowerBound></categoriesInterval></alternativeAssignment>
</alternativesAssignments>
<alternativesMatrix name="strict preference">
  <row><alternativeID>a</alternativeID><column><alternativeID>made up</alternativeID><values><value><integer>1</integer></value></values></column><column><alternativeID>c</alternativeID><values><value><integer>1</integer></value></values></column><column><alternativeID>d</alternativeID><values><value><integer>1</integer></value></values></column></row>
</alternativesMatrix>
<alternativesMatrix name="weak preference">
  <row><alternativeID>a</alternativeID><column><alternativeID>b</alternativeID><values><value><integer>1</integer></value></values></column></row>
</alternativesMatrix>
<alternativesMatrix name="indifference">
  <row><alternativeID>b</alternativeID><column><alternativeID>c</alternativeID><values><value><integer>1</integer></value></values></column></row>
</alternativesMatrix>
<alternativesValues name="stated ranking">
  <alternativeValues><alternativeID>a</alternativeID><values><value><integer>1</integer></value></values></alternativeValues>
  <alternativeValues><alternativeID>b</alternativeID><values><value><integer>2</integer></value></values></alternativeValues>
  <alternativeValues><alternativeID>c</alternativeID><values><value><integer>2</integer></value></values></alternativeValues>
  <alternativeValues><alternativeID>d</alternativeID><values><value><integer>3</integer></value></values></alternativeValues>
</alternativesValues>
<alternativesValues name="stated rank range">
  <alternativeValues><alternativeID>b</alternativeID><values><value><interval><upperBound><integer>3</integer></upperBound></interval></value></values></alternativeValues>
</alternativesValues>
<criteriaLinearConstraints mcdaConcept="weights"><constraints>
  <constraint><elements><element><criterionID>price</criterionID><coefficient><integer>1</integer></coefficient></element></elements><operator>geq</operator><rhs><real>0.1</real></rhs></constraint>
  <constraint><elements><element><criterionID>price</criterionID><coefficient><integer>1</integer></coefficient></element></elements><operator>leq</operator><rhs><real>0.8</real></rhs></constraint>
  <constraint><elements><element><criterionID>price</criterionID><coefficient><integer>1</integer></coefficient></element><element><criterionID>state</criterionID><coefficient><real>-1.5</real></coefficient></element></elements><operator>geq</operator><rhs><integer>0</integer></rhs></constraint>
</constraints>
</criteriaLinearConstraints>
<criteriaScales>
  <criterionScales><criterionID>price</criterionID><scales><scale><quantitative><preferenceDirection>min</preferenceDirection><minimum><real>0.0</real></minimum><maximum><real>500.0</real></maximum></quantitative></scale></scales></criterionScales>
  <criterionScales><criterionID>warmth</criterionID><scales><scale><quantitative></quantitative></scale></scales></criterionScales>
  <criterionScales><criterionID>brand</criterionID><scales><scale><nominal><labels><label>Ash</label><label>Elm</label></labels></nominal></scale></scales></criterionScales>
  <criterionScales><criterionID>state</criterionID><scales><scale><qualitative><preferenceDirection>max</preferenceDirection><valuedLabels><valuedLabel><label>1</label><value><integer>0</integer></value></valuedLabel><valuedLabel><label>2</label><value><integer>1</integer></value></valuedLabel><valuedLabel><label>3</label><value><integer>2</integer></value></valuedLabel></valuedLabels></qualitative></scale></scales></criterionScales>
</criteriaScales>
<categoriesValues name="ranks, 1 the best">
  <categoryValues><categoryID>no</categoryID><values><value><integer>3</integer></value></values></categoryValues>
  <categoryValues><categoryID>maybe</categoryID><values><value><integer>2</integer></value></values></categoryValues>
  <categoryValues><categoryID>yes</categoryID><values><value><integer>1</integer></value></values></categoryValues>
</categoriesValues>
<categoriesValues name="stated category size">
  <categoryValues><categoryID>yes</categoryID><values><value><interval><lowerBound><integer>1</integer></lowerBound><upperBound><integer>2</integer></upperBound></interval></value></values></categoryValues>
</categoriesValues>
<programParameters name="utaserve">
  <programParameter name="version"><values><value><label>2</label></value></values></programParameter>
  <programParameter name="digest"><values><value><label>"29aeba4e086da0b86b7fb6bef64a6eabf3c5221bee151e2eb609e3e442ac6ac9"</label></value></values></programParameter>
  <programParameter name="criteria"><values><value><label>[{"id": "price", "direction": "min", "domain": [0.0, 500.0], "group": ["Cost"], "unit": "EUR", "shape": [{"curvature": "concave", "from": 100.0}], "knots": [250.0]}, {"id": "warmth", "direction": "peak", "ideal": 21.0, "missing": "median"}, {"id": "brand", "labels": ["Ash", "Elm"]}, {"id": "state", "levels": ["1", "2", "3"]}]</label></value></values></programParameter>
  <programParameter name="statements"><values><value><label>[{"respondent": "first", "count": 2, "type": "prefer", "better": "a", "worse": "made up"}, {"on": "Cost", "type": "prefer", "better": "b", "worse": "c"}, {"type": "weakly_prefer", "better": "a", "worse": "b"}, {"type": "indifferent", "alternatives": ["b", "c"]}, {"type": "ranking", "order": ["a", ["b", "c"], "d"]}, {"type": "ranking", "order": [["a", "b"], "d"], "tiers": true}, {"type": "choice", "chosen": "a", "among": ["a", "c", "d"]}, {"type": "assign", "alternative": "a", "category": "yes"}, {"type": "assign", "alternative": "b", "lowest": "maybe"}, {"type": "intensity", "stronger": ["a", "d"], "weaker": ["b", "d"]}, {"type": "difference", "better": "a", "worse": "d", "strength": "strong"}, {"type": "rank", "alternative": "b", "worst": 3}, {"type": "category_size", "category": "yes", "min": 1, "max": 2}, {"type": "weight", "criterion": "price", "min": 0.1, "max": 0.8}, {"type": "more_important", "criterion": "Cost", "than": "brand"}, {"type": "weight_ratio", "criterion": "price", "than": "state", "min": 1.5}]</label></value></values></programParameter>
  <programParameter name="categories"><values><value><label>["no", "maybe", "yes"]</label></value></values></programParameter>
  <programParameter name="method"><values><value><label>{"name": "utadis-splines", "pieces": 2}</label></value></values></programParameter>
  <programParameter name="options"><values><value><label>{"seed": 7}</label></value></values></programParameter>
</programParameters>
<programExecutionResult><status>ok</status><messages>
  <message level="info"><text>No standard element of this file holds: peaks or learned directions; units; rules for missing performances; curvature; respondents; counts; 5 of the statements; the method and its options. They are kept in programParameters, which only utaserve reads.</text></message>
</messages>
</programExecutionResult>
</xmcda>
